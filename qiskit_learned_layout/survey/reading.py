"""From a survey's counts to the error of each qubit and coupler."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import xlog1py, xlogy

from ..device.calibration import Calibration
from ..device.figures import ENTANGLERS, Floats, Ints
from ..execution.log.records import Experiment, Measurement
from ..noise.estimate import reading_of
from ..noise.rates import rate_of
from ..noise.revision import leading_figures
from .shrinkage import ERRORS, shrunk, shrunk_shares

# Assumed, in ln: two random sequences leave some coherent error, and a layer is not a circuit.
MODEL_ERROR = {"readout": 0.05, "one_qubit": 0.15, "two_qubit": 0.15}
_OPERATION = {"readout": "measure", "one_qubit": "sx", "two_qubit": ""}


class Findings(NamedTuple):
    """What a survey found, on the qubits and couplers of its calibration.

    Attributes:
        errors: By cause; NaN where nothing was measured. Those of gates keep the sheet's level.
        share_from_1: P(0|1) over the sum of both readout errors.
        levels: By cause, the typical measured error over the reported one.
    """

    errors: dict[str, Floats]
    share_from_1: Floats
    levels: dict[str, float | None]


class _Tally(NamedTuple):
    """One experiment on all its places."""

    outcome: Ints  # by qubit of the experiment
    pulses: Ints  # likewise
    entanglers: int
    qubits: Ints  # a row for each place
    shots: Floats
    right: Floats


def findings_of(measurements: Sequence[Measurement], calibration: Calibration) -> Findings:
    """Readout first, then one-qubit gates, then couplers: each is a background to the next."""
    tallies = _tallies(measurements)
    reported = leading_figures(calibration)
    errors, levels = {}, {}

    def settle(cause: str, log_likelihood: Floats, measured: np.ndarray) -> Floats:
        """Record the cause's findings. Returns its errors as measured, or else as reported."""
        best = reported[cause].copy()
        errors[cause] = np.full(len(best), np.nan)
        if measured.any():
            hint = _hint(calibration, cause)[measured]
            best[measured], levels[cause] = shrunk(
                log_likelihood[measured], best[measured], hint, MODEL_ERROR[cause]
            )
            # All gates err more in parallel, which says nothing of where to put a circuit.
            level = 1.0 if cause == "readout" else levels[cause] or 1.0
            errors[cause][measured] = np.where(best < 1, np.minimum(best / level, 0.5), 1)[measured]
        return best

    shots, wrong = np.zeros((2, 2, calibration.num_qubits))
    for tally in tallies["readout"]:
        np.add.at(shots[tally.outcome[0]], tally.qubits[:, 0], tally.shots)
        np.add.at(wrong[tally.outcome[0]], tally.qubits[:, 0], tally.shots - tally.right)
    # Half the shots had an x gate, which errs too.
    preparation = np.where(reported["one_qubit"] < 1, reported["one_qubit"] / 2, 0)
    chance = np.minimum(ERRORS + preparation[:, None], 0.5)
    mean = settle("readout", _binomial(wrong.sum(0), shots.sum(0), chance), shots.min(axis=0) > 0)
    share = calibration.p0_given_1 / (calibration.p0_given_1 + calibration.p1_given_0).clip(1e-30)
    share = np.where(mean < 0.5, shrunk_shares(wrong[1], wrong.sum(axis=0), share), 0.5)
    misread = 2 * np.minimum(mean, 0.5) * np.array([1 - share, share])

    pulse_error = np.zeros(calibration.num_qubits)
    for cause in ("one_qubit", "two_qubit"):
        log_likelihood = np.zeros((len(reported[cause]), len(ERRORS)))
        measured = np.zeros(len(reported[cause]), dtype=bool)
        for tally in tallies[cause]:
            on_pairs = cause == "two_qubit"
            places = (
                calibration.edge_index[tuple(tally.qubits.T)] if on_pairs else tally.qubits.T[0]
            )
            chance = _chance_of_right(tally, misread, pulse_error)
            known = places >= 0  # a coupler can be withdrawn while the job waits
            fit = _binomial(tally.right, tally.shots, chance)
            np.add.at(log_likelihood, places[known], fit[known])
            measured[places[known]] = True
        pulse_error = settle(cause, log_likelihood, measured)
    errors["readout"][errors["one_qubit"] >= 1] = np.nan  # no 1 could be prepared
    return Findings(errors, share, levels)


def _chance_of_right(tally: _Tally, misread: Floats, pulse_error: Floats) -> Floats:
    """For each place and each of ``ERRORS``, if an error leaves the qubits in a random state."""
    if tally.entanglers:
        # An infidelity r shrinks one qubit's state by 2r, a pair's by 4r/3, or from one side 8r/5.
        pulses = ((1 - 1.6 * pulse_error[tally.qubits]).clip(0) ** tally.pulses).prod(axis=1)
        kept = pulses[:, None] * (1 - 4 / 3 * ERRORS).clip(0) ** tally.entanglers
    else:
        kept = (1 - 2 * ERRORS).clip(0) ** tally.pulses[0]
    read_right = 1 - misread[tally.outcome, tally.qubits]
    by_luck = (read_right + misread[1 - tally.outcome, tally.qubits]) / 2
    intact, scrambled = read_right.prod(axis=1)[:, None], by_luck.prod(axis=1)[:, None]
    return np.asarray(scrambled + kept * (intact - scrambled))


def _binomial(hits: Floats, shots: Floats, chance: Floats) -> Floats:
    chance = chance.clip(1e-12, 1 - 1e-12)
    return np.asarray(xlogy(hits[:, None], chance) + xlog1py((shots - hits)[:, None], -chance))


def _hint(calibration: Calibration, cause: str) -> Floats:
    """The ln of the factor that the noise estimate puts on each reported error."""
    hinted = reading_of(calibration, cause, _OPERATION[cause]).rate
    hint = np.log(hinted / rate_of(calibration, cause, _OPERATION[cause]).reported)
    return np.asarray(hint[::2] if cause == "two_qubit" else hint)


def _tallies(measurements: Sequence[Measurement]) -> dict[str, list[_Tally]]:
    """By cause, which an experiment's gates tell."""
    by_experiment: dict[Experiment, list[Measurement]] = defaultdict(list)
    for measurement in measurements:
        by_experiment[measurement.experiment].append(measurement)
    tallies = defaultdict(list)
    for experiment, runs in by_experiment.items():
        circuit, width = experiment.translated, experiment.num_qubits
        entanglers = sum(step.name in ENTANGLERS for step in circuit.data)
        if len(experiment.ideal) != 1 or not width == experiment.num_clbits == 1 + bool(entanglers):
            raise ValueError(f"its experiment {experiment.key!s:.40} is not one of a survey")
        (outcome,) = experiment.ideal
        pulsed = [
            circuit.find_bit(s.qubits[0]).index for s in circuit.data if s.name in ("sx", "x")
        ]
        cause = "two_qubit" if entanglers else "one_qubit" if len(pulsed) > 1 else "readout"
        tallies[cause].append(
            _Tally(
                outcome=np.array([int(bit) for bit in outcome[::-1]]),
                pulses=np.bincount(np.array(pulsed, dtype=np.intp), minlength=width),
                entanglers=entanglers,
                qubits=np.array([run.placement for run in runs]),
                shots=np.array([run.shots for run in runs], dtype=float),
                right=np.array([run.counts.get(outcome, 0) for run in runs], dtype=float),
            )
        )
    return tallies
