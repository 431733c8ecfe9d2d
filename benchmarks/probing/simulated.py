"""Each way of probing on the simulated device, judged by the exact error of the layout it picks."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path

from qiskit import transpile
from qiskit.quantum_info import hellinger_fidelity

import qiskit_learned_layout
from benchmarks.common import cached, content_hash
from benchmarks.layouts.cases import Case
from qiskit_learned_layout import probe_layouts, rank_layouts
from qiskit_learned_layout.execution import SimulatedDevice
from qiskit_learned_layout.execution.runner import Runner
from qiskit_learned_layout.placement.enumeration import embeddings
from qiskit_learned_layout.probing import Annealing
from qiskit_learned_layout.probing.probe import prepare
from qiskit_learned_layout.probing.request import ProbeRequest
from qiskit_learned_layout.probing.shortlist import READOUT_CIRCUITS
from qiskit_learned_layout.probing.walk import by_echo, on_placement, walk

DEVICES = {
    "held-out": ("fez", "boston", "miami", "sherbrooke"),
    "tuning": ("hanoi", "osaka", "pittsburgh", "berlin"),
}
CIRCUITS = (
    ("mqt/ghz", 6),
    ("clifford_pauli", 5),
    ("bernstein_vazirani", 6),
    ("qaoa", 5),
    ("mqt/wstate", 5),
    ("mqt/qpeexact", 4),
    ("mqt/dj", 5),
    ("mqt/vqe_real_amp", 4),
)
HOURS_IN_QUEUE = 6
# The best of ANNEALERS on the tuning devices: python -m benchmarks.probing annealers.
TUNED = Annealing(
    temperature=0.02, neighbourhood="fitted", reach=4, start="score", readout_correction=False
)
ANNEALERS = {
    f"start {start}, T₀ {temperature}, reach {reach}": replace(
        TUNED, start=start, temperature=temperature, reach=reach
    )
    for start, temperature, reach in [
        ("random", 0.07, 4),
        ("score", 0.02, 4),
        ("score", 0.07, 2),
        ("score", 0.07, 4),
        ("score", 0.3, 4),
    ]
}


def cases(suite, repeats=1):
    """Every circuit on every device. Each case has its own draw of the hidden faults."""
    return [
        Case(f"probing/{suite}/{repeat}", device, family, width)
        for repeat in range(repeats)
        for family, width in CIRCUITS
        for device in DEVICES[suite]
    ]


class Trial:
    """One case on a device that is as far from its calibration as real ones are, or exact."""

    def __init__(self, case, miscalibration=1.0):
        self.case, self.miscalibration = case, miscalibration

    @cached_property
    def device(self):
        case = self.case
        return SimulatedDevice(case.backend, seed=case.seed, miscalibration=self.miscalibration)

    def measured(self, method, *arguments, **options):
        """The result of one of the methods below, computed once for each state of the package."""
        key = [repr(self.case), self.miscalibration, method, arguments, options, _PACKAGE]
        return cached("probing", key, lambda: getattr(self, method)(*arguments, **options))

    def qiskit(self):
        case = self.case
        placed = transpile(
            case.circuit, case.backend, optimization_level=2, seed_transpiler=case.seed
        )
        return self._now_and_later(placed)

    def score(self):
        case = self.case
        return self._now_and_later(
            rank_layouts(case.circuit, case.backend, seed=case.seed)[0].circuit
        )

    def default(self, budget, **options):
        case = self.case
        best, *_ = probe_layouts(
            case.circuit,
            case.backend,
            sampler=self.device,
            budget=budget,
            seed=case.seed,
            **options,
        )
        return self._now_and_later(best.circuit)

    def annealer(self, budgets, settings):
        """One walk, judged where it stood after each budget, and how many circuits it sent."""
        echoes, best, rng = self._prepared(max(budgets), settings)
        walk(echoes, best, max(budgets), settings, rng)
        spare = READOUT_CIRCUITS * settings.readout_correction
        errors = self._leaders(echoes, [budget - spare for budget in budgets])
        return {"errors": errors, "sent": len(echoes.samples) + spare}

    def random(self, budgets):
        """The best raw echo among random placements of the routing that scores best."""
        echoes, best, rng = self._prepared(max(budgets), TUNED)
        found = embeddings(
            len(best.placement), best.proposal.edges, echoes.origin.context.chip.alive()
        )
        drawn = rng.permutation(found)[: max(budgets)]
        echoes.run(
            [[echoes.add(on_placement(best, row, echoes.origin))] for row in drawn], calibrate=False
        )
        return {"errors": self._leaders(echoes, budgets)}

    def _prepared(self, budget, settings):
        case = self.case
        request = ProbeRequest(case.circuit, budget=budget, seed=case.seed, annealing=settings)
        runner = Runner(case.backend, sampler=self.device, seed=case.seed)
        echoes, pool, rng = prepare(request, case.backend, runner)
        return echoes, pool.layouts[0], rng

    def _leaders(self, echoes, counts):
        order, costs = list(echoes.samples), by_echo(echoes)
        leaders = [min(order[:count], key=lambda i: costs.get(i, float("inf"))) for count in counts]
        errors = {
            index: self._error(echoes.origin.candidate(echoes.layouts[index]).circuit, self.device)
            for index in set(leaders)
        }
        return [errors[index] for index in leaders]

    def _now_and_later(self, placed):
        later = self.device.after(HOURS_IN_QUEUE / 24)
        return {"now": self._error(placed, self.device), "later": self._error(placed, later)}

    def _error(self, placed, device):
        return 1 - float(hellinger_fidelity(self.case.ideal, device.probabilities(placed)))


def _package_hash():
    root = Path(qiskit_learned_layout.__file__).parent
    files = [*sorted(root.rglob("*.py")), *sorted(root.rglob("*.json")), Path(__file__)]
    return content_hash([file.read_text(encoding="utf-8") for file in files])


_PACKAGE = _package_hash()
