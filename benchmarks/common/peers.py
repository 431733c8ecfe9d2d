"""The layout methods that we compare with, each at its best settings."""

import warnings
from collections import Counter

import mapomatic
import numpy as np
import rustworkx as rx
from qiskit import transpile
from qiskit.transpiler import InstructionProperties, Target

from qiskit_learned_layout.device.calibration import Calibration

DEFAULT_CALL_LIMIT = 30_000_000  # mapomatic's own
_SHORTLIST = 10


def live_part(backend, even_readout=False):
    """A Target of the largest piece of a chip that has no dead element, and its qubits' numbers.

    Qubits are numbered anew because Sabre fails on one that has lost all its couplers.
    ``even_readout`` gives every qubit the median readout error, for one who will mitigate it.
    """
    whole, calibration = backend.target, Calibration.of(backend.target)
    graph = rx.PyGraph()
    works = ~calibration.dead_edges & ~calibration.dead_qubits[calibration.edges].any(axis=1)
    graph.extend_from_edge_list([(a, b) for a, b in calibration.edges[works].tolist()])
    qubits = sorted(max(rx.connected_components(graph), key=len))
    number = {qubit: index for index, qubit in enumerate(qubits)}
    target = Target(dt=whole.dt, qubit_properties=[whole.qubit_properties[q] for q in qubits])
    for name in whole.operation_names:
        sites = {
            tuple(map(number.get, on)): properties
            for on, properties in whole[name].items()
            if on and number.keys() >= {*on} and (len(on) == 1 or graph.has_edge(*on))
        }
        if even_readout and name == "measure":
            median = float(np.median([properties.error for properties in sites.values()]))
            sites = {on: InstructionProperties(p.duration, median) for on, p in sites.items()}
        if sites:
            target.add_instruction(whole.operation_from_name(name), sites, name=name)
    return target, qubits


def fewest_gates(circuit, target, seed, tries=20):
    """The level-3 transpile with the fewest two-qubit gates, as mapomatic's README advises."""
    found = []
    for attempt in range(tries):
        found.append(
            transpile(circuit, target=target, optimization_level=3, seed_transpiler=seed + attempt)
        )
        if found[0].layout.routing_permutation() == list(range(target.num_qubits)):
            break  # Without swaps, every try has the same gates.
    return min(found, key=lambda transpiled: transpiled.num_nonlocal_gates())


def mapomatic_layouts(transpiled, backend, call_limit=DEFAULT_CALL_LIMIT):
    """The deflated circuit, and the layouts that mapomatic finds for it.

    Qiskit's own layout is added, so that a search cut short by ``call_limit`` does not lose it.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        small = mapomatic.deflate_circuit(transpiled)
        active, _ = mapomatic.circuits.active_bits(transpiled)
    layouts = mapomatic.matching_layouts(small, backend, False, call_limit)
    return small, [*layouts, sorted(transpiled.find_bit(qubit).index for qubit in active)]


def mapomatic_circuit(
    transpiled, backend, seed=None, *, call_limit=DEFAULT_CALL_LIMIT, screen=False
):
    """Move a transpiled circuit to mapomatic's best layout, by the steps of its README.

    The last transpile, at level 3, turns gates round on one-way couplers and absorbs what that
    adds. With ``screen``, mapomatic scores only the best few by an array form of its own cost: the
    same answer far sooner, for runs that do not time it.
    """
    small, layouts = mapomatic_layouts(transpiled, backend, call_limit)
    device = EitherDirection(backend)
    if screen:
        layouts = _screened(small, layouts, device)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        best, _ = mapomatic.evaluate_layouts(small, layouts, device)[0]
    return transpile(
        small, backend, initial_layout=best, optimization_level=3, seed_transpiler=seed
    )


class EitherDirection:
    """A backend for mapomatic's cost function, which fails on a one-way coupler used backwards."""

    def __init__(self, backend):
        self.configuration = backend.configuration
        self.readout_error = backend.properties().readout_error
        self._errors = {}
        for gate in backend.properties().gates:
            for figure in gate.parameters:
                if figure.name == "gate_error":
                    self._errors[(gate.gate, *gate.qubits)] = figure.value
                    self._errors.setdefault((gate.gate, *gate.qubits[::-1]), figure.value)

    def properties(self):
        return self

    def gate_error(self, gate, qubits):
        return self._errors[(gate, *qubits) if isinstance(qubits, list) else (gate, qubits)]


def _screened(small, layouts, device):
    table = np.array(layouts)
    shape = (table.max() + 1,) * 2
    uses = Counter(
        (item.name, tuple(small.find_bit(qubit).index for qubit in item.qubits))
        for item in small.data
        if item.name not in ("rz", "barrier", "delay")
    )
    fidelities = np.ones(len(table))
    for (name, qubits), count in uses.items():
        codes = np.ravel_multi_index((table[:, qubits[0]], table[:, qubits[-1]]), shape)
        distinct, inverse = np.unique(codes, return_inverse=True)
        sites = np.transpose(np.unravel_index(distinct, shape))[:, : len(qubits)].tolist()
        if name in ("measure", "reset"):
            errors = [device.readout_error(*site) for site in sites]
        else:
            errors = [device.gate_error(name, site) for site in sites]
        fidelities *= ((1 - np.array(errors)) ** count)[inverse]
    return table[np.argsort(-fidelities, kind="stable")[:_SHORTLIST]].tolist()
