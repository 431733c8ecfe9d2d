"""The circuits of a survey, in each of which the whole chip works at once.

Gates are measured as in simultaneous randomized benchmarking (Gambetta et al., 2012; McKay et al.,
2023), but at one depth: the readout circuits supply what further depths would.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from itertools import product

import numpy as np
import rustworkx as rx
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.circuit.library import RZGate, SXGate
from qiskit.transpiler import Target

from ..device.calibration import Calibration
from ..device.chip import graph_of
from ..device.figures import ENTANGLERS, Floats
from ..execution.log.records import Experiment, Task, Trial
from ..noise.revision import leading_figures

KIND = "survey"
_ONE_QUBIT_OPERATIONS = ("rz", "sx", "x", "measure")
# The error that a sequence gathers on a typical element. Those ten times worse can still be told.
_ERROR_OF_A_SEQUENCE = 0.2
# The least and most cycles, by width. Beyond these, the model's error outweighs shot noise.
_CYCLES = {1: (16, 160), 2: (8, 64)}
_MOST_SPACED_LAYERS = 6  # heavy-hex chips take five, and square lattices ten
_QUARTER_TURNS = [SXGate().to_matrix() @ RZGate(k * np.pi / 2).to_matrix() for k in range(4)]

Site = tuple[str, tuple[int, ...]]


def survey_tasks(target: Target, calibration: Calibration, rng: np.random.Generator) -> list[Task]:
    """Circuits that take equal shots: about 60% for readout, 30% for couplers and 10% for sx."""
    qubits = [
        qubit
        for qubit in range(calibration.num_qubits)
        if all(target.instruction_supported(name, (qubit,)) for name in _ONE_QUBIT_OPERATIONS)
    ]
    if not qubits:
        raise ValueError(
            f"A survey needs qubits with the operations {', '.join(_ONE_QUBIT_OPERATIONS)}, as "
            "IBM's devices have, and this one has none. Use another device."
        )
    figures = leading_figures(calibration)
    layers = _layers(target, calibration, set(qubits))
    gates = sorted({name for layer in layers for name, _ in layer})
    tasks: list[Task] = []
    # One sequence ends in zeros and one in ones, so that no stuck qubit passes for a good one.
    for bit in "01":
        single = sequence(None, _cycles(figures["one_qubit"], 1), bit, rng)
        tasks.append(tuple(Trial(single, (qubit,)) for qubit in qubits))
        cycles = _cycles(figures["two_qubit"], 2)
        paired = {g: sequence(target.operation_from_name(g), cycles, 2 * bit, rng) for g in gates}
        tasks += [tuple(Trial(paired[name], pair) for name, pair in layer) for layer in layers]
    prepared = [sequence(None, 0, bit, rng) for bit in "01"]
    for pattern in rng.integers(2, size=(max(2 * len(layers), 2), len(qubits))):
        for bits in (pattern, 1 - pattern):
            tasks.append(tuple(Trial(prepared[b], (q,)) for q, b in zip(qubits, bits, strict=True)))
    return tasks


def sequence(gate: Gate | None, cycles: int, outcome: str, rng: np.random.Generator) -> Experiment:
    """Cycles of a random quarter turn and an sx on each qubit, then ``gate``; ideally ``outcome``.

    The turns scramble the basis, so that errors of every kind count alike and add as chances.
    """
    width = len(outcome)
    turns, reached = _turns_to_a_basis_state(gate, width, cycles, rng)
    circuit = QuantumCircuit(width, width)
    for cycle in turns:
        for qubit, quarters in enumerate(cycle):
            if quarters:
                circuit.rz(quarters * np.pi / 2, qubit)
            circuit.sx(qubit)
        if gate is not None:
            circuit.append(gate, [0, 1])
    for qubit in range(width):
        if (reached ^ int(outcome, 2)) >> qubit & 1:
            circuit.x(qubit)
    circuit.measure(range(width), range(width))
    return Experiment.of(circuit, {outcome: 1.0}, kind=KIND, label="survival")


def _turns_to_a_basis_state(
    gate: Gate | None, width: int, cycles: int, rng: np.random.Generator
) -> tuple[list[tuple[int, ...]], int]:
    """Random turns of which every twentieth or so ends in a basis state, and that state."""
    choices = list(product(range(4), repeat=width))
    local = np.array([reduce(np.kron, [_QUARTER_TURNS[k] for k in c[::-1]]) for c in choices])
    whole = local if gate is None else gate.to_matrix() @ local

    def chances(steps: np.ndarray) -> Floats:
        return np.abs(reduce(lambda state, step: step @ state, steps, np.eye(2**width)[0])) ** 2

    while True:
        drawn = rng.integers(len(choices), size=cycles)
        ideal = chances(whole[drawn])
        reached = int(ideal.argmax())
        # A coupler that does nothing at all must fare no better than chance.
        if ideal[reached] > 0.99 and (gate is None or chances(local[drawn])[reached] < 0.26):
            return [choices[index] for index in drawn], reached


def _cycles(errors: Floats, width: int) -> int:
    live = errors[(errors > 0) & (errors < 1)]
    least, most = _CYCLES[width]
    return int(np.clip(_ERROR_OF_A_SEQUENCE / np.median(live), least, most)) if len(live) else least


def _layers(target: Target, calibration: Calibration, qubits: set[int]) -> list[list[Site]]:
    """Each coupler's native gate, dead or not, in a few layers.

    Gates side by side disturb each other as those of a small circuit seldom do. So an idle qubit
    parts the gates of a layer, unless that takes too many layers.
    """
    sites: list[Site] = []
    for a, b in calibration.edges.tolist():
        choices = product(ENTANGLERS, ((a, b), (b, a)))
        native = next((site for site in choices if target.instruction_supported(*site)), None)
        if native and {a, b} <= qubits:
            sites.append(native)
    near = [calibration.neighbours[list(pair)].ravel().tolist() for _, pair in sites]
    layers = _coloured(sites, near)
    if len(layers) > _MOST_SPACED_LAYERS:
        layers = _coloured(sites, [pair for _, pair in sites])
    return layers


def _coloured(sites: list[Site], barred: Sequence[Sequence[int]]) -> list[list[Site]]:
    """Few layers, in none of which a gate acts on a qubit that another has ``barred``."""
    acting_on = defaultdict(list)
    for index, (_, pair) in enumerate(sites):
        for qubit in pair:
            acting_on[qubit].append(index)
    clashes = [(i, j) for i, on in enumerate(barred) for q in on for j in acting_on[q] if j < i]
    graph = graph_of(len(sites), np.array(clashes, dtype=np.intp).reshape(-1, 2))
    colours = rx.graph_greedy_color(graph, strategy=rx.ColoringStrategy.Saturation)
    return [
        [site for index, site in enumerate(sites) if colours[index] == colour]
        for colour in sorted(set(colours.values()))
    ]
