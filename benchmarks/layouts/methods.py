"""The layout methods. Each takes a case and returns a placed circuit."""

import base64
import io
from functools import cache
from importlib.metadata import version

from qiskit import qpy, transpile

from benchmarks.common import cached, content_hash
from benchmarks.common.peers import fewest_gates, live_part, mapomatic_circuit
from qiskit_learned_layout import learned_pass_manager, learned_target
from qiskit_learned_layout.circuit.placing import place

# Enough to find every layout of 12 qubits on a heavy-hex chip. A square lattice has millions.
CALL_LIMIT = 400_000

_live_part, _learned_target = cache(live_part), cache(learned_target)


def qiskit(case, level, target=None, **options):
    device = {"backend": case.backend} if target is None else {"target": target}
    return transpile(
        case.circuit, optimization_level=level, seed_transpiler=case.seed, **device, **options
    )


def on_live_part(case, *, tries=1, even_readout=False):
    """Level 3 on a Target without dead elements: the run with the fewest gates of some."""
    target, qubits = _live_part(case.backend, even_readout)
    return place(fewest_gates(case.circuit, target, case.seed, tries), qubits, case.backend.target)


def or_live(case, placed, tries=1):
    """Dead elements are removed only if they were hit, since Sabre does better on a whole chip."""
    return on_live_part(case, tries=tries) if dead_elements(case, placed) else placed


def best_of_20(case):
    return or_live(case, fewest_gates(case.circuit, case.backend.target, case.seed), tries=20)


def mapomatic(case, screen=True):
    routed = peer_circuit("best-of-20", case)
    return mapomatic_circuit(routed, case.backend, case.seed, call_limit=CALL_LIMIT, screen=screen)


def told(case, **options):
    manager = learned_pass_manager(case.backend, 3, seed_transpiler=case.seed, **options)
    return manager.run(case.circuit)


PEERS = {
    "level-2": lambda case: qiskit(case, 2),
    "level-3": lambda case: qiskit(case, 3),
    "level-3-live": lambda case: or_live(case, peer_circuit("level-3", case)),
    "level-3-gates": lambda case: on_live_part(case, even_readout=True),
    "best-of-20": best_of_20,
    "mapomatic": mapomatic,
}
OURS = {
    "bare-2": lambda case: qiskit(case, 2, layout_method="learned"),
    "bare-3": lambda case: qiskit(case, 3, layout_method="learned"),
    "target-3": lambda case: qiskit(
        case, 3, _learned_target(case.backend), layout_method="learned"
    ),
    "mitigated-3": lambda case: told(case, readout_mitigation=True),
    "decoupled-3": lambda case: told(case, dynamical_decoupling=True),
}


def dead_elements(case, placed):
    """How many qubits and couplers the circuit uses whose reported error is 1."""
    target = case.backend.target
    sites = {
        (item.name, tuple(placed.find_bit(qubit).index for qubit in item.qubits))
        for item in placed.data
        if item.name != "barrier"
    }
    return len({frozenset(on) for name, on in sites if (target[name][on].error or 0) >= 1})


def fingerprint(circuit):
    """A hash of what the circuit does, and on which qubits."""
    index = {bit: i for i, bit in enumerate([*circuit.qubits, *circuit.clbits])}
    return content_hash(
        [
            [item.name, [index[bit] for bit in item.qubits + item.clbits], item.params]
            for item in circuit.data
        ]
    )


def peer_circuit(name, case):
    """A peer's circuit, computed once for each version of its packages."""

    def compute():
        file = io.BytesIO()
        qpy.dump(PEERS[name](case), file)
        return base64.b64encode(file.getvalue()).decode()

    versions = [version(package) for package in ("qiskit", "qiskit-ibm-runtime", "mapomatic")]
    key = [name, repr(case), fingerprint(case.circuit.decompose()), versions]
    return qpy.load(io.BytesIO(base64.b64decode(cached("layouts", key, compute))))[0]
