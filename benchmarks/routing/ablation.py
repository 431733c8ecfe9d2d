"""What each of the router's ideas gives: the same circuits with one of them taken out."""

from contextlib import nullcontext
from unittest.mock import patch

from benchmarks.common import geometric_mean
from benchmarks.routing.peers import measured
from qiskit_learned_layout import learned_pass_manager
from qiskit_learned_layout.routing.swaps import commutation, effort, graph, router
from qiskit_learned_layout.search import proposers


def repriced(change):
    """Makes the search see other prices."""
    real = graph._as_arrays

    def as_arrays(nodes):
        for node in nodes:
            node.price = change(node.price) if node.is_gate else node.price
        return real(nodes)

    return patch.object(graph, "_as_arrays", as_arrays)


def without(name):
    others = [proposer for proposer in proposers.PROPOSERS if proposer.name != name]
    return patch.object(proposers, "PROPOSERS", others)


def level_three(**bounds):
    return patch.dict(effort._BY_LEVEL, {3: effort._BY_LEVEL[3]._replace(**bounds)})


VARIANTS = {
    "No commutation": (patch.object(commutation, "z_sign", lambda matrix: 0), {}),
    "No merged swaps": (repriced(lambda price: price._replace(with_swap=price.alone + 3)), {}),
    "No bridges": (repriced(lambda price: price._replace(bridge=-1)), {}),
    "No joined rotations": (repriced(lambda price: price._replace(joins=0)), {}),
    "No swap networks": (without("network"), {}),
    "No line of parities": (without("parities"), {}),
    "No frame": (without("frame"), {}),
    "No depth in the beam": (patch.object(router, "_DEPTH", 0), {}),
    "No annealed starts": (level_three(annealing=0), {}),
    "A beam of one": (level_three(width=1), {}),
    "effort=10": (nullcontext(), {"effort": 10}),
}


def ablation(jobs):
    """A row for each variant: gates, depth and time over the whole router's."""

    def one(circuit, target, options):
        return measured(
            lambda: learned_pass_manager(target, 3, seed_transpiler=0, **options).run(circuit)
        )

    def run(options):
        return [one(*job, options) for job in jobs]

    whole = run({})
    for name, (change, options) in VARIANTS.items():
        with change:
            results = run(options)
        pairs = list(zip(results, whole, strict=True))
        yield name, *(geometric_mean([a[key] / b[key] for a, b in pairs]) for key in whole[0])
