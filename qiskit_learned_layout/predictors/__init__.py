"""Models that learn from measurements alone what fidelity a placed circuit will reach."""

from .._support.extras import require

require("torch", "train")
require("safetensors", "train")

from ..workloads.benchmarking import randomized_benchmarking  # noqa: E402
from ..workloads.mirror import periodic_mirror, randomized_mirror  # noqa: E402
from .measures import PredictionErrors, d_r2, prediction_errors  # noqa: E402
from .predictor import Predictor, fit_predictor, load_predictor  # noqa: E402
from .vocabulary import ExtrapolationWarning  # noqa: E402

__all__ = [
    "ExtrapolationWarning",
    "PredictionErrors",
    "Predictor",
    "d_r2",
    "fit_predictor",
    "load_predictor",
    "periodic_mirror",
    "prediction_errors",
    "randomized_benchmarking",
    "randomized_mirror",
]
