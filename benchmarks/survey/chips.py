"""Simulated Heron chips with hidden faults, and the circuits that are judged on them."""

import copy
import tempfile
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from mqt.bench import BenchmarkLevel, get_benchmark
from qiskit import transpile
from qiskit.quantum_info import hellinger_fidelity
from qiskit.transpiler import InstructionProperties

from qiskit_learned_layout import learned_pass_manager, survey_device
from qiskit_learned_layout.execution import SimulatedDevice
from qiskit_learned_layout.execution.snapshots import snapshot
from qiskit_learned_layout.simulation.channels import Readout
from qiskit_learned_layout.simulation.device import exact_probabilities
from qiskit_learned_layout.workloads.ideal import ideal_distribution

HELD_OUT = ("kingston", "boston", "fez", "marrakesh")
TUNING = ("pittsburgh",)
ALGORITHMS = ("ghz", "wstate", "dj", "qnn", "vqe_real_amp", "qpeexact", "ae", "qaoa")
WIDTHS = (4, 5, 6)
SCATTER = 0.35
OUTLIERS, WORSE = 0.05, (3, 10)

backend_named = cache(snapshot)


@cache
def algorithm(name, width):
    circuit = get_benchmark(name, BenchmarkLevel.ALG, width)
    return circuit, ideal_distribution(circuit)


@dataclass(frozen=True)
class Chip:
    """One draw of a snapshot's faults. ``sheet`` is "scattered", "outliers" or "exact"."""

    name: str
    seed: int
    sheet: str = "scattered"

    @property
    def backend(self):
        return backend_named(self.name)

    @property
    def cases(self):
        """Each algorithm once, with its ideal output; the widths go round with the seed."""
        widths = np.resize(np.roll(WIDTHS, self.seed), len(ALGORITHMS)).tolist()
        return list(map(algorithm, ALGORITHMS, widths))

    @cached_property
    def device(self):
        true = self._with_outliers() if self.sheet == "outliers" else self.backend
        size = 0.0 if self.sheet == "exact" else SCATTER / _usual_scatter(self.name)
        return SimulatedDevice(true, seed=9000 + self.seed, miscalibration=size, crowding=1.0)

    def _with_outliers(self):
        target, rng = copy.deepcopy(self.backend.target), np.random.default_rng(self.seed)
        for names in (["cz"], ["measure"], ["sx", "x"]):
            for element in sorted({tuple(sorted(place)) for place in target[names[0]]}):
                factor = rng.uniform(*WORSE) if rng.random() < OUTLIERS else 1
                for name, place in ((n, p) for n in names for p in {element, element[::-1]}):
                    if (old := target[name][place]).error < 0.5:
                        worse = InstructionProperties(old.duration, min(old.error * factor, 0.5))
                        target.update_instruction_properties(name, place, worse)
        return SimpleNamespace(target=target, properties=self.backend.properties)

    def survey(self, seconds):
        settings = {"sampler": self.device, "seconds": seconds, "seed": self.seed}
        with tempfile.TemporaryDirectory() as folder:
            return survey_device(self.backend, Path(folder, "log"), progress=False, **settings)

    def ours(self, backend, **options):
        manager = learned_pass_manager(backend, 2, seed_transpiler=self.seed, **options)
        return [manager.run(circuit) for circuit, _ in self.cases]

    def level_3(self, target):
        options = {"target": target, "optimization_level": 3, "seed_transpiler": self.seed}
        return [transpile(circuit, **options) for circuit, _ in self.cases]

    def error(self, placed, days=0, mitigated=False):
        """The geometric mean of 1 − Hellinger fidelity. Mitigated readout is taken as perfect."""
        device, errors = self.device.after(days) if days else self.device, []
        for circuit, (_, ideal) in zip(placed, self.cases, strict=True):
            steps = device._steps(circuit)
            if mitigated:
                steps = [s._replace(misread=(0, 0)) if type(s) is Readout else s for s in steps]
            errors.append(1 - hellinger_fidelity(ideal, exact_probabilities(steps, circuit)))
        return float(np.exp(np.mean(np.log(errors))))


@cache
def _usual_scatter(name):
    """The RMS of ln(true / reported) for readout and CZ, at the simulated device's own size."""
    target, logs = backend_named(name).target, []
    for seed in range(4):
        truth = SimulatedDevice(backend_named(name), seed=seed)._noise.truth
        pairs = [(truth.misread[q].mean(), e.error) for (q,), e in target["measure"].items()]
        pairs += [
            (truth.errors["cz", on], e.error) for on, e in target["cz"].items() if on[0] < on[1]
        ]
        logs += [np.log(true / reported) for true, reported in pairs if reported < 0.5]
    return float(np.std(logs))
