"""The sets of qubits on which the search runs, and moving a circuit to another one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

from qiskit import QuantumCircuit
from qiskit.transpiler import TranspilerError

from ..api.ranking import rank_layouts
from .alphabet import Alphabet
from .compilation import Placed, compiled
from .devices import Device
from .goals import Goal, parity_circuit
from .structure import append_gates

# The best layouts are mostly reorderings of a few sets of qubits.
_RANKED, _REGIONS = 200, 3


def on_best_regions(goal: Goal, device: Device, seed: int, *, keep_order: bool) -> list[Placed]:
    """The goal, compiled for each of its best layouts that differ in their qubits."""
    # A chain fits wherever the goal does, should every routing of the goal need a spare qubit.
    for circuit in (goal.circuit(), parity_circuit(goal.task.width)):
        attempts = (
            on_region(goal, device, layout, seed, keep_order=keep_order)
            for layout in _best_layouts(circuit, device, seed)
        )
        if found := list(islice(filter(None, attempts), _REGIONS)):
            return found
    return []


def on_region(
    goal: Goal, device: Device, layout: Sequence[int], seed: int, *, keep_order: bool
) -> Placed | None:
    """The goal at Qiskit's level 3 on only these qubits, or None if Qiskit cannot fit it there."""
    qubits = tuple(sorted(layout))
    target = Alphabet(device.on(qubits)).noise.target()
    own = [qubits.index(qubit) for qubit in layout]
    try:
        placed = compiled(goal, target, seed, layout=own, keep_order=keep_order)
    except TranspilerError:
        return None
    return Placed(qubits, placed.structure)


def relocated(placed: Placed, goal: Goal, device: Device, seed: int) -> list[Placed]:
    """A learned circuit on the layouts that suit it, which may not be those that suit Qiskit's."""
    old = placed.structure
    gates = QuantumCircuit(len(placed.qubits))
    append_gates(gates, old, range(gates.num_qubits))
    measurements = tuple((old.end[qubit], clbit) for qubit, clbit in goal.measurements)
    learned = replace(goal, gates=gates, measurements=measurements)
    moves = []
    for qubits, new in on_best_regions(learned, device, seed, keep_order=True):
        start, end = (tuple(new.start[qubit] for qubit in at) for at in (old.start, old.end))
        moves.append(Placed(qubits, new._replace(start=start, end=end)))
    return moves


def _best_layouts(circuit: QuantumCircuit, device: Device, seed: int) -> Iterator[list[int]]:
    seen = set()
    ranking = rank_layouts(circuit, device.backend, top=_RANKED, weights=device.weights, seed=seed)
    for candidate in ranking:
        qubits = frozenset(candidate.layout)
        if qubits not in seen and qubits.issuperset(candidate.qubits):
            seen.add(qubits)
            yield candidate.layout
