"""Teaching the score a device: collect measurements, fit weights, and see whether they help."""

from typing import TYPE_CHECKING

from .. import _on_first_use

if TYPE_CHECKING:
    from ..execution.plan import Plan
    from .collecting import collect
    from .dataset import Dataset
    from .evaluation import Evaluation, evaluate
    from .fitting import fit
    from .planning import plan_collection

__all__ = ["Dataset", "Evaluation", "Plan", "collect", "evaluate", "fit", "plan_collection"]

# Loaded on first use, so that each step needs only its own extras.
_HOMES = {
    "Dataset": ".dataset",
    "Evaluation": ".evaluation",
    "Plan": "..execution.plan",
    "collect": ".collecting",
    "evaluate": ".evaluation",
    "fit": ".fitting",
    "plan_collection": ".planning",
}


__getattr__ = _on_first_use(__name__, _HOMES)


def __dir__() -> list[str]:
    return list(__all__)
