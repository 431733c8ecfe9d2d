"""The kinds of model, by the names that users give."""

from typing import Any

import torch

from .._support.arguments import check_choice
from .capability import Capability
from .error_rates import ErrorRates
from .network import Network
from .qfid import QFid
from .residual import Residual
from .vocabulary import Vocabulary

MODELS: dict[str, type[Network]] = {
    "qfid": QFid,
    "capability": Capability,
    "error_rates": ErrorRates,
    "residual": Residual,
}


def build(model: str, vocabulary: Vocabulary, settings: dict[str, Any], seed: int = 0) -> Network:
    """An untrained network. The caller's own torch generator is left as it was."""
    check_choice("model", model, MODELS)
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(seed)
        return MODELS[model](vocabulary, dict(settings))
