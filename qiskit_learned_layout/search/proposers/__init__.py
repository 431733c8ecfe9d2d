"""The ways of fitting a circuit to the chip. To add one, write a file and list it here.

A proposer is a function ``propose(problem, rivals)`` that returns its best few proposals, or none.
``rivals`` are those of the proposers before it. It may start from them, and should give up early
where it cannot beat them.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import NamedTuple

from ... import _core
from ...routing.swaps.router import MAX_SITES
from ..context import SearchContext
from ..problem import LayoutProblem
from ..proposal import Proposal
from . import frame, network, parities, sabre, swaps, unrouted


class Proposer(NamedTuple):
    name: str
    propose: Callable[[LayoutProblem, Sequence[Proposal]], Iterable[Proposal]]
    needs_core: bool = False


PROPOSERS = [
    Proposer("unrouted", unrouted.propose),
    Proposer("sabre", sabre.propose),
    Proposer("network", network.propose, needs_core=True),
    Proposer("parities", parities.propose, needs_core=True),
    Proposer("frame", frame.propose_if_far_ahead, needs_core=True),
    Proposer("swaps", swaps.propose, needs_core=True),
    Proposer("frame", frame.propose, needs_core=True),
]


def uses_core(context: SearchContext) -> bool:
    """Whether our own routers run. Otherwise Sabre routes alone, and no gate is reordered."""
    fits = context.objective.calibration.num_qubits <= MAX_SITES
    return _core.AVAILABLE and fits and not context.settings.only_sabre


def warn_if_core_is_missing(context: SearchContext) -> None:
    if not (_core.AVAILABLE or context.settings.only_sabre):
        _warn_once()


@cache
def _warn_once() -> None:
    warnings.warn(
        "qiskit-learned-layout was installed without its compiled router, so it routes with Sabre, "
        "which takes more gates. Install a C++17 compiler and Python's headers, then install the "
        "package again with pip's --force-reinstall --no-deps --no-cache-dir.",
        stacklevel=2,
    )
