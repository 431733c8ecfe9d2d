"""The layouts that are worth probing."""

import warnings
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from qiskit.transpiler import TranspilerError

from ..api.candidate import Origin
from ..api.ranking import ranked
from ..device.backend import Backend
from ..device.calibration import Calibration
from ..search.advice import warn_of_dead
from ..search.context import SearchContext
from ..search.results import ScoredLayout
from ..search.settings import Settings
from .forecast import costs_by_source
from .request import ProbeRequest

SHORTLIST = 300
# The number of layouts ranked is this number over their width, kept within these bounds.
_RANKED_QUBITS, _RANKED = 16_000, (SHORTLIST, 3000)
_REGIONS = 12
# The shortlist must also hold what is best if the calibration is far worse than usual.
_DOUBT = 0.7
_DRAWS, _WINNERS = 500, 4
# Keeping off the qubits that read badly may raise the cost by this factor without a warning.
_TOLERATED = 1.2


class Pool(NamedTuple):
    """Layouts by their score, best first, and what turns one into a Candidate."""

    layouts: list[ScoredLayout]
    origin: Origin


def ranked_pool(
    request: ProbeRequest, backend: Backend, calibration: Calibration, decoupled: bool, seed: int
) -> Pool:
    """The best layouts that keep off qubits with too high a readout error, if any do."""

    def rank(avoid: Any, top: int, diverse: bool = False) -> tuple[Pool, str]:
        settings = Settings(
            request.optimization_level,
            seed,
            weights=request.weights,
            observables=request.observables,
            dynamical_decoupling=decoupled,
            avoid=avoid,
            within=request.within,
        )
        context = SearchContext.of(backend, settings, calibration)
        candidates, dead = ranked(request.circuit, context, top, diverse)
        return Pool([each._scored for each in candidates], candidates[0]._origin), dead

    unrestricted, dead = rank(request.avoid, 1)
    (best,), avoid = unrestricted.layouts, request.avoid
    warn_of_dead(dead)
    if not best.qubits:
        raise ValueError("The circuit acts on no qubit, so there is nothing to probe.")
    top = 1 if request.annealing else int(np.clip(_RANKED_QUBITS // len(best.qubits), *_RANKED))

    worst = np.maximum(calibration.p0_given_1, calibration.p1_given_0)
    rejected = np.flatnonzero(worst > request.max_readout_error).tolist()
    stricter, pool = [*(avoid or ()), *rejected], None
    with suppress(TranspilerError):
        pool, now_dead = rank(stricter, top)
    if pool is None or (now_dead and not dead):
        warnings.warn(
            f"No layout keeps off the qubits whose readout error is over "
            f"{request.max_readout_error:g}, so the echoes will be noisy. They are probed anyway.",
            stacklevel=4,
        )
        pool, _ = rank(avoid, top)
    else:
        avoid = stricter
        if pool.layouts[0].log_score < _TOLERATED * best.log_score and {*rejected} & {*best.qubits}:
            warnings.warn(
                f"The best layout by the score uses a qubit whose readout error is over "
                f"{request.max_readout_error:g}, and all others score far worse. To probe it too, "
                "raise max_readout_error (--max-readout-error).",
                stacklevel=4,
            )

    # The best few thousand layouts of a wide circuit can all be variants of one.
    covered = np.unique(np.concatenate([scored.placement for scored in pool.layouts]))
    if len(pool.layouts) == top > 1 and 2 * len(covered) < calibration.num_qubits:
        pool.layouts.extend(rank(avoid, _REGIONS, diverse=True)[0].layouts)
    return pool


def varied_shortlist(pool: Pool, rng: np.random.Generator) -> list[ScoredLayout]:
    """The layouts that most often lead when each reported error is off by a random factor."""
    if len(pool.layouts) <= SHORTLIST:
        return pool.layouts
    placed = [(scored.profile, scored.placement) for scored in pool.layouts]
    costs = costs_by_source(pool.origin.context.objective, placed)
    draws = costs @ rng.lognormal(0, _DOUBT, (costs.shape[1], _DRAWS))
    winners = np.argpartition(draws, _WINNERS, axis=0)[:_WINNERS]
    wins = np.bincount(winners.ravel(), minlength=len(placed))
    wins[:_WINNERS] = _DRAWS
    return [pool.layouts[index] for index in np.sort(np.argsort(-wins, kind="stable")[:SHORTLIST])]
