"""What each thing that ``plot_chip`` takes covers on the chip."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit

from ..api.packed import LAYOUTS_KEY, PackedCircuits
from ..circuit.placing import compact
from ..circuit.profile import Profile
from ..device.calibration import Calibration
from ..device.figures import Ints


class Footprint(NamedTuple):
    """Physical qubits and couplers, and the name of the circuit's qubit that starts on some."""

    qubits: Ints
    couplers: Ints
    names: dict[int, str]


def default_label(layout: Any) -> str:
    if isinstance(layout, PackedCircuits):
        return f"Packed circuit 1 of {len(layout.groups)} (circuit.qubit)"
    return "Layout"


def footprint(layout: Any, calibration: Calibration) -> Footprint:
    if isinstance(layout, PackedCircuits):
        layout = layout.circuits[0]
    layout = getattr(layout, "circuit", layout)
    if isinstance(layout, QuantumCircuit):
        return _of_circuits([layout], calibration)
    members = list(getattr(layout, "qubits", layout))
    if members and all(isinstance(member, QuantumCircuit) for member in members):
        return _of_circuits(members, calibration)
    qubits = _on_device(members, calibration)
    couplers = calibration.edges[np.isin(calibration.edges, qubits).all(axis=1)]
    if hasattr(layout, "edges"):
        couplers = np.array(layout.edges, dtype=np.intp).reshape(-1, 2)
    return Footprint(qubits, couplers, {int(qubit): str(i) for i, qubit in enumerate(qubits)})


def _of_circuits(circuits: list[QuantumCircuit], calibration: Calibration) -> Footprint:
    """All that any of them uses. Qubits are named only if all start alike."""
    used, joined = [], []
    for circuit in circuits:
        translated, qubits = compact(circuit)
        used.append(_on_device(qubits, calibration))
        joined.append(qubits[Profile.of(translated).edges])
    qubits, pairs = np.unique(np.concatenate(used)), np.unique(np.concatenate(joined), axis=0)
    if (calibration.edge_index[pairs[:, 0], pairs[:, 1]] < 0).any():
        raise ValueError("The circuit has a gate where the device has no coupler. Transpile it.")
    names, *others = map(_starts, circuits)
    agreed = {q: name for q, name in names.items() if all(o.get(q, name) == name for o in others)}
    return Footprint(qubits, pairs, {q: name for q, name in agreed.items() if q in qubits})


def _starts(circuit: QuantumCircuit) -> dict[int, str]:
    if parts := circuit.metadata.get(LAYOUTS_KEY):
        return {q: f"{part}.{i}" for part, layout in parts.items() for i, q in enumerate(layout)}
    if circuit.layout is None:
        return {}
    return {q: str(i) for i, q in enumerate(circuit.layout.initial_index_layout(True))}


def _on_device(qubits: Iterable[Any], calibration: Calibration) -> Ints:
    qubits = list(qubits)
    if strangers := [qubit for qubit in qubits if qubit not in range(calibration.num_qubits)]:
        raise ValueError(
            f"A layout holds {str(strangers[0])[:40]}, which is not a qubit from 0 to "
            f"{calibration.num_qubits - 1}. Give layouts of this device, several as a dictionary."
        )
    return np.array(qubits, dtype=np.intp)
