"""The strategies replayed on the echoes that Peters et al. measured on Google's hardware.

A strategy may ask only for layouts that were recorded. It gets the recorded echo with the shot
noise of one more run, and is judged by the recorded fidelity of the layout that it chooses.
The layouts were measured one at a time, so here none share a circuit.
"""

import csv
from collections import defaultdict
from itertools import pairwise

import numpy as np
from scipy.stats import kendalltau

from qiskit_learned_layout.probing.annealing import Annealing, echoes_along_a_walk
from qiskit_learned_layout.probing.beliefs import Evidence, Forecast, MeasuredCost
from qiskit_learned_layout.probing.estimates import MAX_READOUT_ERROR, Echo, echo_cost
from qiskit_learned_layout.probing.shortlist import probe_shortlist, split_budget

SETS = ("rainbow-ghz8", "rainbow-clifford8", "rainbow-swapnet9", "weber-ghz4")
PREDICTORS = ("echo", "random_echo", "calibration_product")
SHOTS = 1024
REACHES = (1, 2, 3, 4)


class Recording:
    """One circuit on many layouts, less those with a readout error above the limit."""

    def __init__(self, path):
        with path.open(newline="") as file:
            rows = [row for row in csv.DictReader(file) if _reads_well(row)]
        self.layouts = [tuple(row["layout"].split()) for row in rows]
        self.columns = {
            name: np.array([float(row[name] or "nan") for row in rows])
            for name in ("fidelity", *PREDICTORS)
        }

    def tau(self, predictor):
        """Kendall's τ-b with the fidelity; None for a column that was not measured."""
        tau = kendalltau(self.columns[predictor], self.columns["fidelity"]).statistic
        return None if np.isnan(tau) else float(tau)

    def returns(self, index, rng):
        """How many shots of one run come back to all zeros."""
        return rng.binomial(SHOTS, np.clip(self.columns["echo"][index], 0, 1))

    def forecast(self):
        """The calibration product, shared evenly among a layout's qubits and couplers.

        That product is all that was published of the circuits and the calibration.
        """
        parts = [[*layout, *map(frozenset, pairwise(layout))] for layout in self.layouts]
        sources = list(dict.fromkeys(part for layout in parts for part in layout))
        uses = np.array([[source in layout for source in sources] for layout in parts], float)
        costs = uses * -np.log(self.columns["calibration_product"])[:, None] / len(parts[0])
        causes = ["qubit" if isinstance(source, str) else "coupler" for source in sources]
        return Forecast(costs, 2 * costs, np.array(causes))

    def neighbours(self, reach):
        """For each layout, the recorded ones with at most ``reach`` other qubits."""
        sets = [set(layout) for layout in self.layouts]
        return [
            [j for j, there in enumerate(sets) if j != i and len(there - here) <= reach]
            for i, here in enumerate(sets)
        ]


class RecordedEchoes:
    shots = SHOTS

    def __init__(self, recording, rng):
        self.recording, self.rng = recording, rng
        self.returns = defaultdict(list)

    def run(self, circuits, calibrate):
        for (index,) in circuits:
            self.returns[index].append(self.recording.returns(index, self.rng))

    def evidence(self):
        echoes = {}
        for index, returns in self.returns.items():
            shots = SHOTS * len(returns)
            value = (sum(returns) + 0.5) / (shots + 1)
            echo = Echo(value, np.sqrt(value * (1 - value) / shots))
            cost = echo_cost(echo, len(self.recording.layouts[index]))
            echoes[index] = MeasuredCost(*cost, len(returns))
        return Evidence(echoes)

    def allowed(self):
        return np.ones(len(self.recording.layouts), dtype=bool)


def replay(recording, budgets, trials):
    """For each method, the fidelity of its choice by trial and budget."""
    count, fidelities = len(recording.layouts), recording.columns["fidelity"]
    rngs = [np.random.default_rng(seed) for seed in range(trials)]
    forecast, clashes = recording.forecast(), np.ones((count, count), dtype=bool)

    def at_random(rng):
        drawn = rng.permutation(count)[: max(budgets)]
        return leaders({index: recording.returns(index, rng) for index in drawn}, budgets)

    def annealed(settings):
        neighbours = recording.neighbours(settings.reach)
        walks = [walk(recording, neighbours, budgets, settings, rng) for rng in rngs]
        return fidelities[[leaders(echoes, budgets) for echoes in walks]]

    def by_default(budget, rng):
        jobs, source = split_budget(budget, calibrate=False), RecordedEchoes(recording, rng)
        return next(iter(probe_shortlist(forecast, clashes, jobs, source, rng)))

    # Few layouts were recorded on Rainbow, so the annealer gets the reach that suits each set.
    annealers = [annealed(Annealing(reach=reach)) for reach in REACHES]
    return {
        "best of n random": fidelities[[at_random(rng) for rng in rngs]],
        "annealer": max(annealers, key=np.mean),
        # It varies little from run to run and costs far more, so it gets fewer.
        "default": fidelities[[[by_default(b, rng) for b in budgets] for rng in rngs[::5]]],
    }


def walk(recording, neighbours, budgets, annealing, rng):
    """One run of the annealer, from a random layout that has a recorded neighbour."""
    start = rng.choice([index for index, near in enumerate(neighbours) if near])
    return echoes_along_a_walk(
        start,
        lambda index: neighbours[index][rng.integers(len(neighbours[index]))],
        lambda index: recording.returns(index, rng) / SHOTS,
        max(budgets),
        annealing,
        rng,
    )


def leaders(echoes, counts):
    """The layout with the best echo among the first n measured, for each n of ``counts``."""
    return [max(list(echoes)[:count], key=echoes.get) for count in counts]


def _reads_well(row):
    errors = f"{row['p0_given_1']} {row['p1_given_0']}".split()
    return max(map(float, errors)) < MAX_READOUT_ERROR
