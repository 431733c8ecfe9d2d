"""The other routers, each at its best."""

import time
from functools import cache

import numpy as np
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import CouplingMap, PassManager
from qiskit.transpiler.passes.routing.commuting_2q_gate_routing import (
    Commuting2qGateRouter,
    FindCommutingPauliEvolutions,
    SwapStrategy,
)

from benchmarks.common.peers import live_part
from qiskit_learned_layout.circuit.sizes import two_qubit_depth, two_qubit_gates
from qiskit_learned_layout.execution.snapshots import snapshot

STALLED = 2.0  # seconds


@cache
def targets(device):
    """The device's Target, and one without its dead elements."""
    backend = snapshot(device)
    return backend.target, live_part(backend)[0]


def measured(compile_, target=None):
    """The size of what is compiled, the time that took, and whether it keeps off dead elements."""
    started = time.process_time()
    circuit = compile_()
    sizes = {"seconds": time.process_time() - started}
    sizes = {"gates": two_qubit_gates(circuit), "depth": two_qubit_depth(circuit)} | sizes
    return sizes if target is None else sizes | {"works": not _uses_dead(circuit, target)}


def _uses_dead(circuit, target):
    number = {qubit: index for index, qubit in enumerate(circuit.qubits)}
    uses = {(item.name, tuple(map(number.get, item.qubits))) for item in circuit.data}
    return any(target[name][on].error == 1 for name, on in uses if name in ("cz", "sx", "measure"))


def by_qiskit(circuit, target, level, seed=0, method=None):
    options = {"optimization_level": level, "seed_transpiler": seed, "layout_method": method}
    sizes = measured(lambda: transpile(circuit, target=target, **options), target)
    return sizes | {"options": options}


def best_of(circuit, targets, level, seeds):
    """The first run and the smallest, with the time of them all, among those that can work.

    The second target, which lacks the dead elements, serves only if none can: Sabre does worse on
    a chip that it does not know. Where VF2 spends seconds on finding nothing, later runs skip it.
    """
    for target in targets:
        first = by_qiskit(circuit, target, level)
        method = "sabre" if first["seconds"] > STALLED else None
        runs = [
            first,
            *(by_qiskit(circuit, target, level, seed, method) for seed in range(1, seeds)),
        ]
        if working := [run | {"target": targets.index(target)} for run in runs if run["works"]]:
            break
    best = min(working, key=lambda run: (run["gates"], run["depth"]))
    return working[0], best | {"seconds": sum(run["seconds"] for run in runs)}


def line_swap_strategy(width, edges, layers):
    """QAOA by Commuting2qGateRouter, every other layer in reverse, and then level 3."""
    strategy = SwapStrategy.from_line(list(range(width)))
    place = _fewest_swap_layers(edges, np.array(strategy.distance_matrix))
    terms = [("ZZ", place[list(edge)].tolist(), 0.3) for edge in edges]
    cost = QuantumCircuit(width)
    cost.append(PauliEvolutionGate(SparsePauliOp.from_sparse_list(terms, width)), range(width))
    colours = {pair: q % 2 for q in range(width - 1) for pair in ((q, q + 1), (q + 1, q))}
    router = PassManager([FindCommutingPauliEvolutions(), Commuting2qGateRouter(strategy, colours)])

    def compiled():
        routed, circuit = router.run(cost), QuantumCircuit(width)
        circuit.h(range(width))
        for layer in range(layers):
            circuit.compose(routed.reverse_ops() if layer % 2 else routed, inplace=True)
            circuit.rx(0.4, range(width))
        circuit.measure_all()
        return transpile(
            circuit,
            coupling_map=CouplingMap.from_line(width),
            basis_gates=["cz", "rz", "sx", "x"],
            initial_layout=list(range(width)),
            optimization_level=3,
            seed_transpiler=0,
        )

    return measured(compiled)


def _fewest_swap_layers(edges, needed):
    """A place on the line for each qubit, by hill climbing on the layers that the edges need."""
    rng, ends = np.random.default_rng(0), np.array(edges)
    place, toll = np.arange(len(needed)), 3.0 ** (needed - needed.max())
    least = toll[tuple(place[ends].T)].sum()
    for a, b in rng.integers(len(place), size=(200 * len(place), 2)):
        place[[a, b]] = place[[b, a]]
        if (total := toll[tuple(place[ends].T)].sum()) <= least:
            least = total
        else:
            place[[a, b]] = place[[b, a]]
    return place


def _in_pytket(circuit, gates):
    """The circuit in those gates, with its angles bound and without its measurements."""
    from pytket import Circuit, OpType

    angles = np.random.default_rng(0).uniform(0.3, 1.2, circuit.num_parameters)
    bound = circuit.assign_parameters(angles).remove_final_measurements(inplace=False)
    plain, result = (
        transpile(bound, basis_gates=gates, optimization_level=0),
        Circuit(bound.num_qubits),
    )
    kinds = {name.lower(): kind for name, kind in OpType.__members__.items()}
    for step in plain.data:
        on = [plain.find_bit(qubit).index for qubit in step.qubits]
        if step.name != "barrier":
            result.add_gate(kinds[step.name], [angle / np.pi for angle in step.params], on)
    return result


def greedy_pauli_simp(circuit):
    """The circuit as pytket's GreedyPauliSimp rewrites it, with its last permutation left free."""
    from pytket import OpType, passes
    from pytket.qasm import circuit_to_qasm_str

    rewritten = _in_pytket(circuit, ["cx", "rz", "rx", "ry", "h", "s", "sdg", "x"])
    passes.GreedyPauliSimp(seed=0).apply(rewritten)
    passes.AutoRebase({OpType.CX, OpType.Rz, OpType.Rx}).apply(rewritten)
    return qasm2.loads(circuit_to_qasm_str(rewritten)).measure_all(inplace=False)


def by_pytket(circuit, target):
    """The passes of pytket's level 2 for IBM's devices, on the circuit with its angles bound."""
    from pytket import OpType, passes
    from pytket.architecture import Architecture

    routed = _in_pytket(circuit, ["cx", "u3"])
    device = Architecture(sorted({tuple(sorted(pair)) for pair in target["cz"]}))
    started = time.process_time()
    for step in (
        passes.FullPeepholeOptimise(),
        passes.DefaultMappingPass(device),
        passes.DecomposeSwapsToCXs(device),
        passes.KAKDecomposition(allow_swaps=False),
        passes.CliffordSimp(allow_swaps=False),
        passes.SynthesiseTket(),
    ):
        step.apply(routed)
    gates, depth = routed.n_gates_of_type(OpType.CX), routed.depth_by_type(OpType.CX)
    return {"gates": gates, "depth": depth, "seconds": time.process_time() - started}
