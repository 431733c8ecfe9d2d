"""Teaching the score a device: collect measurements, fit weights, and see whether they help."""

from ..execution.plan import Plan
from .collecting.running import collect, plan_collection
from .dataset import Dataset
from .fitting.evaluation import Evaluation, evaluate
from .fitting.fit import fit

__all__ = ["Dataset", "Evaluation", "Plan", "collect", "evaluate", "fit", "plan_collection"]
