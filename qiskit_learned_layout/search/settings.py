"""The options of a layout search, which all entry points take alike."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

from .._support.arguments import (
    TRANSPILER_SEED_BITS,
    Decoupling,
    check_flags,
    checked_seed,
    reusable,
)
from .._support.files import PathLike
from ..noise.weights import Weights

MAX_EFFORT = 10_000


@dataclass(frozen=True, eq=False)
class Settings:
    """How a user wants circuits laid out.

    Attributes:
        optimization_level: 0 to 3, as in ``transpile``. It also sets how hard we search.
        seed: Makes the result repeatable.
        effort: A factor on the search's work, such as 10 for a job that matters.
        weights: A ``Weights`` or the path of one.
        scorer: A predictor that re-ranks the best layouts. Its prediction becomes the score.
        observables: What an Estimator will measure. Errors count as far as they change it.
        dynamical_decoupling: Whether the job will add it: True for IBM's XX, or "staggered".
        readout_mitigation: Whether readout errors will be mitigated, as an Estimator's are.
        avoid: Qubits, and couplers as pairs, to keep off.
        within: The only qubits to use.
        only_sabre: Whether to route with Sabre alone, and keep the order of the gates.
        qubits_initially_zero: Passed on to Qiskit's own passes. Our stage never assumes it.
    """

    optimization_level: int = 2
    seed: int | None = None
    effort: float | None = None
    weights: Weights | PathLike | None = None
    scorer: Any = None
    observables: Any = None
    dynamical_decoupling: Decoupling = False
    readout_mitigation: bool = False
    avoid: Any = None
    within: Any = None
    only_sabre: bool = False
    qubits_initially_zero: bool = True

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Settings:
        """The settings for a user's keyword arguments, which are checked here."""
        if unknown := sorted(options.keys() - OPTIONS):
            raise TypeError(
                f"There is no option {unknown[0]}=. The options are {', '.join(OPTIONS)}."
            )
        checked = {name: reusable(options.get(name)) for name in ("avoid", "within")}
        checked["seed"] = checked_seed(options.get("seed"), TRANSPILER_SEED_BITS)
        return cls(**{**options, **checked})

    def __post_init__(self) -> None:
        level, effort, scorer = self.optimization_level, self.effort, self.scorer
        check_flags(only_sabre=self.only_sabre, qubits_initially_zero=self.qubits_initially_zero)
        if level not in range(4):
            raise ValueError(f"optimization_level must be 0, 1, 2 or 3, not {level!r}.")
        is_number = isinstance(effort, Real) and not isinstance(effort, bool)
        if effort is not None and not (is_number and 0 < effort <= MAX_EFFORT):
            raise ValueError(
                f"effort is a factor on the search's work, above 0 and up to {MAX_EFFORT:,}, such "
                f"as effort=10; not {effort!r}."
            )
        if scorer is not None and not callable(getattr(scorer, "predict", None)):
            raise TypeError(
                f"scorer must have a predict(circuits) method, as the result of fit_predictor "
                f"has; a {type(scorer).__name__} has none."
            )


OPTIONS = [field.name for field in fields(Settings)]
