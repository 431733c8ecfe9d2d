"""Circuits as they ran on the device's qubits."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any

from qiskit import QuantumCircuit

from ...circuit.names import with_true_names
from ...circuit.placing import compact
from ...execution.log.records import digest
from .ideals import ideal_of
from .rows import Ideal, KnownDevice, ResultRow, check_lengths, is_fidelity

_AUTOMATIC_NAME = re.compile(r"circuit-\d+(-\d+)?")
# Not a round number, so that chances such as 1/16 lie on no boundary of the rounding.
_RESOLUTION = 1000.37


def rows_of_circuits(
    circuits: Sequence[QuantumCircuit],
    results: Sequence[Any],
    device: KnownDevice,
    names: Sequence[str] | None = None,
    ideals: Sequence[Ideal | str] | None = None,
    places: Sequence[str] | None = None,
) -> list[ResultRow]:
    """A row for each circuit. ``places`` say where each came from, for errors."""
    check_lengths(circuits=circuits, results=results, names=names, ideals=ideals)
    places = places or [f"Circuit {index}" for index in range(len(circuits))]
    circuits = list(map(_checked, circuits, places))
    uses = Counter(circuit.name for circuit in circuits)
    shared = _SharedCircuits()
    worked_out: dict[int, Ideal] = {}
    rows = []
    for index, (circuit, result, where) in enumerate(zip(circuits, results, places, strict=True)):
        translated, placement = shared.of(circuit)
        ideal = None
        if ideals is not None:
            ideal = ideal_of(translated, ideals[index], where)
        elif not is_fidelity(result):
            ideal = worked_out[id(translated)] = worked_out.get(id(translated)) or ideal_of(
                translated, None, where
            )
        group = str(names[index]) if names is not None else _group(circuit, ideal, uses)
        placement = device.checked(placement, translated.num_qubits, where)
        rows.append(ResultRow(where, group, translated, placement, result, ideal))
    return rows


def _checked(circuit: QuantumCircuit, where: str) -> QuantumCircuit:
    if not isinstance(circuit, QuantumCircuit):
        raise TypeError(f"{where} is a {type(circuit).__name__}. Give transpiled QuantumCircuits.")
    if circuit.num_parameters:
        raise ValueError(f"{where}: it has unbound parameters. Assign the values that ran.")
    circuit = with_true_names(circuit)
    for item in circuit.data:
        if len(item.qubits) > 2 and item.name != "barrier" and not item.is_control_flow():
            raise ValueError(
                f"{where}: its gate {item.name} acts on {len(item.qubits)} qubits, so it is not "
                "transpiled. Give it as it ran, or use Dataset.from_layouts."
            )
    return circuit


def _group(circuit: QuantumCircuit, ideal: Ideal | None, uses: Counter[str]) -> str:
    """Layouts of one circuit share its name, which transpiling keeps, and its ideal output."""
    name = circuit.name
    # Circuits read from OpenQASM files each get a new name, which tells nothing.
    if uses[name] == 1 and _AUTOMATIC_NAME.fullmatch(name):
        name = f"unnamed with {circuit.num_nonlocal_gates()} two-qubit gates"
    chances = {bits: round(p * _RESOLUTION) for bits, p in (ideal or {}).items()}
    return f"{name} {digest([circuit.num_clbits, {b: p for b, p in chances.items() if p}])}"


class _SharedCircuits:
    """Gives circuits that differ only in their qubits one compact circuit, analysed once."""

    def __init__(self) -> None:
        self._known: dict[Hashable, tuple[QuantumCircuit, list[int]]] = {}

    def of(self, circuit: QuantumCircuit) -> tuple[QuantumCircuit, tuple[int, ...]]:
        translated, physical = compact(circuit)
        order, shape = _shape(translated)
        translated, known_order = self._known.setdefault(shape, (translated, order))
        placed = dict(zip(known_order, physical[order].tolist(), strict=True))
        return translated, tuple(placed[qubit] for qubit in range(len(order)))


def _shape(translated: QuantumCircuit) -> tuple[list[int], Hashable]:
    """The qubits in the order of the bits that they write, and what happens to each."""
    if not all(
        item.is_standard_gate() or item.name in ("measure", "barrier", "reset")
        for item in translated.data
    ):
        return list(range(translated.num_qubits)), object()
    writes = {
        translated.find_bit(item.qubits[0]).index: translated.find_bit(item.clbits[0]).index
        for item in translated.data
        if item.clbits
    }
    order = sorted(
        range(translated.num_qubits), key=lambda qubit: writes.get(qubit, translated.num_clbits)
    )
    rank = {translated.qubits[qubit]: place for place, qubit in enumerate(order)}
    steps_on: dict[Hashable, list[Hashable]] = {}
    for item in translated.data:
        on = [rank[qubit] for qubit in item.qubits]
        into = [("bit", translated.find_bit(bit).index) for bit in item.clbits]
        step = (item.name, *item.params, *(sorted(on) if item.name == "barrier" else on), *into)
        for bit in [*on, *into]:
            steps_on.setdefault(bit, []).append(step)
    return order, (
        translated.num_clbits,
        frozenset((w, tuple(steps)) for w, steps in steps_on.items()),
    )
