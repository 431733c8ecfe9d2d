"""Scoring the finalists as they will really be compiled, on devices where that cannot be foreseen.

From level 2 up, Qiskit rebuilds the gates on a one-way coupler in whichever way reports the least
error. That decides in which basis each qubit then waits, and so what ZZ and dephasing do to it.
There a proposal is translated for its own sites, and that is only a forecast for other placements.
"""

from __future__ import annotations

import numpy as np

from .problem import LayoutProblem
from .results import Shortlist, best_first
from .shortlisting import profile_of

# So many operations are compiled again, in up to so many circuits.
_OPERATIONS, _MOST_COMPILED = 1500, 5
# A caller who asks for a long list gets one more compiled for so many entries, up to a limit.
_ENTRIES_PER_EXTRA = 16
_MAX_EXTRA = 32
# Compiling ends when no forecast is better than the best result by more than this share.
_NEGLIGIBLE = 0.02


def rescore_compiled(shortlists: list[Shortlist], problem: LayoutProblem) -> list[Shortlist]:
    """The shortlists, led by a placement that is scored as compiled.

    Forecasts that would still lead when the effort is spent are left out.
    """
    context = problem.context
    on_own_sites = [(entry.placements == entry.proposal.sites).all(axis=1) for entry in shortlists]
    done = [entry.only(rows) for entry, rows in zip(shortlists, on_own_sites, strict=True)]
    pending = [~rows for rows in on_own_sites]
    lead = max(entry.log_scores.max(initial=-np.inf) for entry in done)
    size = max(entry.translated.size() for entry in shortlists)
    left = int(np.clip(_OPERATIONS // max(size, 1), 1, _MOST_COMPILED))
    left += min(problem.count // _ENTRIES_PER_EXTRA, _MAX_EXTRA)
    for index, row in best_first(shortlists):
        entry = shortlists[index]
        if not left or entry.log_scores[row] <= lead * (1 - _NEGLIGIBLE):
            break
        if pending[index][row]:
            pending[index][row], left = False, left - 1
            entry = entry.only(np.array([row]))
            translated = context.translator.as_compiled(entry.proposal.circuit, entry.placements[0])
            profile = profile_of(problem, entry.proposal, translated)
            scores = context.objective.log_scores(profile, entry.placements)
            done.append(entry._replace(translated=translated, profile=profile, log_scores=scores))
            lead = max(lead, done[-1].log_scores[0])
    rest = zip(shortlists, pending, strict=True)
    return done + [entry.only(rows & (entry.log_scores < lead)) for entry, rows in rest]
