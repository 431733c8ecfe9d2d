"""Scoring a circuit that is already transpiled."""

from __future__ import annotations

from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import Target

from .._support.arguments import Decoupling, check_circuit
from .._support.files import PathLike
from ..circuit.compact import JUMPS, PAUSES
from ..circuit.flattening import blocks_of, flattened
from ..circuit.names import with_true_names
from ..circuit.placing import compact
from ..circuit.profile import Profile
from ..device.backend import Backend
from ..device.reading import target_of
from ..noise.weights import Weights
from ..score.objective import Objective, observed_qubits, on_other_qubits
from .explanation import Explanation, explain


def score_circuit(
    placed_circuit: QuantumCircuit,
    backend: Backend,
    *,
    weights: Weights | PathLike | None = None,
    observables: Any = None,
    dynamical_decoupling: Decoupling = False,
    readout_mitigation: bool = False,
) -> Explanation:
    """The score and error budget of a transpiled circuit, whoever transpiled it.

    Args:
        placed_circuit: A circuit in the device's gates, on its physical qubits.
        backend: A backend or a Target.
        weights: A ``Weights`` or the path of one. By default, those that ``transpile`` would use.
        observables: What an Estimator will measure, before or after ``apply_layout``. If both
            have the same width, they are taken to be after.
        dynamical_decoupling: Whether the job will add it: True for IBM's XX, or "staggered".
        readout_mitigation: Whether readout errors will be mitigated, as an Estimator's are.

    Raises:
        ValueError: If the circuit is not transpiled for this device.
    """
    check_circuit(placed_circuit)
    objective = Objective.of(
        backend, weights, dynamical_decoupling, observables, readout_mitigation
    )
    layout, placed_circuit = placed_circuit.layout, with_true_names(placed_circuit)
    _check_placed(placed_circuit, target_of(backend), objective)
    final = None if layout is None else layout.final_index_layout()
    terms = _on_physical_qubits(objective.observables, placed_circuit.num_qubits, final)
    translated, placement = compact(placed_circuit, () if terms is None else observed_qubits(terms))
    wire = np.full(placed_circuit.num_qubits, -1)
    wire[placement] = np.arange(len(placement))
    read = None if final is None else wire[final].tolist()
    terms = None if terms is None else on_other_qubits(terms, wire, translated.num_qubits)
    profile = Profile.of(translated, terms, read)
    return explain(objective, profile, placement, objective.floor(profile), backend)


def _on_physical_qubits(
    terms: SparsePauliOp | None, width: int, final: list[int] | None
) -> SparsePauliOp | None:
    if terms is None or terms.num_qubits == width:
        return terms
    if final is None or terms.num_qubits != len(final):
        raise ValueError(
            f"The observables are on {terms.num_qubits} qubits and the circuit has {width}. "
            "Use apply_layout to put them on its qubits."
        )
    return on_other_qubits(terms, final, width)


def _check_placed(circuit: QuantumCircuit, target: Target, objective: Objective) -> None:
    calibration = objective.calibration
    if circuit.num_qubits > calibration.num_qubits:
        raise ValueError(
            f"The circuit has {circuit.num_qubits} qubits and the device has only "
            f"{calibration.num_qubits}. Transpile it for this device first."
        )
    uses = dict.fromkeys((item.name, tuple(on)) for item, on, _ in flattened(circuit, blocks_of))
    for name, qubits in uses:
        if not qubits or name in PAUSES + JUMPS:
            continue
        # A gate against its coupler's direction is let through: it costs about the same.
        coupled = len(qubits) != 2 or calibration.edge_index[qubits] >= 0
        if not coupled or (target.operation_names and name not in target.operation_names):
            raise ValueError(
                f"The device has no {name} on qubits {list(qubits)}. Transpile the circuit for it "
                "first, or call rank_layouts."
            )
