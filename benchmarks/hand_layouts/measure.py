"""Lays one case out by each method, and measures the results."""

import time
import warnings
from contextlib import suppress
from functools import partial

import numpy as np
from qiskit import transpile

from qiskit_learned_layout import learned_pass_manager, score_circuit
from qiskit_learned_layout.execution import SimulatedDevice

from ..layouts.stabilisers import error_per_stabiliser
from . import by_hand, cases, circuits

SEED = 20
DRAWS = 2  # of the simulated device's hidden faults


def compare(device, family, style):
    """By method: the simulated error of a Clifford version, or else the other figures."""
    backend, chip = cases.backend_named(device), cases.working_chip(device)
    case = cases.FAMILIES[family](chip, style)
    working = by_hand.working_target(backend.target, chip)
    level_3 = partial(transpile, case.circuit, optimization_level=3, seed_transpiler=SEED)

    def ours():
        options = {"seed_transpiler": SEED, "observables": case.observable}
        return [learned_pass_manager(backend, 3, **options).run(case.circuit)]

    def hand():
        if case.observable is not None:  # the dead couplers do no harm, so the author keeps them
            return [level_3(backend, initial_layout=case.layout)]
        return by_hand.routings(case.circuit, case.layout, working, chip)

    # A method with several runs has its best circuit judged, and its least time.
    methods = {"ours": [ours], "hand": [hand], "level 3": [lambda: [level_3(backend)]]}
    if case.observable is None and not chip.open_edges.all():
        methods["level 3"].append(lambda: [level_3(target=working)])
    if family == "lucj":
        methods["ffsim"] = [lambda: _by_ffsim(case.circuit, backend, chip)]
    results = {}
    for name, runs in methods.items():
        found, seconds = zip(*map(_timed, runs), strict=True)
        if candidates := [placed for run in found for placed in run]:
            placed = min(candidates, key=lambda placed: _lost_score(case, placed, backend))
            if style.clifford:
                results[name] = {"simulated": _simulated(case, placed, backend)}
            else:
                results[name] = _figures(case, placed, backend) | {"seconds": min(seconds)}
    return results


def _timed(run):
    start = time.process_time()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return run(), time.process_time() - start


def against_published_chain(device, length):
    """Our −log score over that of IBM's chain, both from a bare Target at level 2; or None."""
    chip, target = cases.working_chip(device), cases.backend_named(device).target
    if by_hand.published_chain(length, chip) is None:
        return None
    case, options = (
        cases.chain(chip, circuits.Style(barriers=True), length),
        {"target": target, "seed_transpiler": SEED},
    )
    ours = transpile(case.circuit, layout_method="learned", **options)
    theirs = transpile(case.circuit, initial_layout=case.layout, **options)
    return _lost_score(case, ours, target) / _lost_score(case, theirs, target)


def _by_ffsim(circuit, backend, chip):
    """Its circuit, or none if it would drop some of the interactions."""
    import ffsim

    orbitals, lattice = (
        circuit.num_qubits // 2,
        "heavy-hex" if chip.degrees.max() == 3 else "square",
    )
    along, across = circuits.lucj_pairs(orbitals)
    problem = (backend, orbitals, lattice, (along, across))
    for worst_readout in (0.1, 1.0):  # its default, and then no limit
        with suppress(RuntimeError):
            manager, kept = ffsim.qiskit.generate_lucj_pass_manager(
                *problem,
                readout_error_threshold=worst_readout,
                optimization_level=3,
                seed_transpiler=SEED,
            )
            if len(kept) == len(across):
                return [manager.run(circuit)]
    return []


def _observable(case, placed):
    return None if case.observable is None else case.observable.apply_layout(placed.layout)


def _lost_score(case, placed, backend):
    return -score_circuit(placed, backend, observables=_observable(case, placed)).log_score


def _figures(case, placed, backend):
    return {
        "score": _lost_score(case, placed, backend),
        "reported": _reported_error(case, placed, backend.target),
        "gates": placed.count_ops()["cz"],
        "depth": placed.depth(lambda item: item.name == "cz"),
    }


def _reported_error(case, placed, target):
    """−log of the product of reported fidelities, over all that can reach what is read."""
    reached, errors = set(range(placed.num_qubits)), []
    cone = set(reached)
    if case.observable is not None:
        reached = {*np.flatnonzero(_observable(case, placed).paulis.z[0]).tolist()}
        errors = [target["measure"][qubit,].error for qubit in reached]
        layouts = placed.layout.initial_index_layout(), placed.layout.final_index_layout()
        cone = {layout[qubit] for layout in layouts for qubit in case.cone}
    for item in reversed(placed.data):
        qubits = tuple(placed.find_bit(qubit).index for qubit in item.qubits)
        if item.name != "barrier" and reached & cone & {*qubits}:
            reached |= {*qubits}
            errors.append(target[item.name][qubits].error or 0)
    return float(-np.log1p(-np.minimum(errors, 0.75)).sum())


def _simulated(case, placed, backend):
    steps = (SimulatedDevice(backend, seed=9000 + draw)._steps(placed) for draw in range(DRAWS))
    return np.mean([error_per_stabiliser(s, case.circuit, case.stabilisers, SEED) for s in steps])
