"""A Qiskit layout method that picks the qubits on which a circuit comes out best.

Qiskit imports this package on every ``transpile``, so the public names load on first use.
"""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api.backends import best_backend
    from .api.candidate import Candidate
    from .api.packed import PackedCircuits
    from .api.packing import pack_circuits
    from .api.placed import score_circuit
    from .api.ranking import rank_layouts
    from .api.shapes import Shape, best_shape
    from .api.together import place_together
    from .device.files import load_calibration
    from .noise.target import learned_target
    from .noise.weights import Weights
    from .passes.learned_layout import LearnedLayout
    from .passes.preset import learned_pass_manager
    from .probing import probe_layouts
    from .survey import survey_device

__version__ = "0.1.0"

__all__ = [
    "Candidate",
    "LearnedLayout",
    "PackedCircuits",
    "Shape",
    "Weights",
    "best_backend",
    "best_shape",
    "learned_pass_manager",
    "learned_target",
    "load_calibration",
    "pack_circuits",
    "place_together",
    "probe_layouts",
    "rank_layouts",
    "score_circuit",
    "survey_device",
]

_HOMES = {
    "Candidate": ".api.candidate",
    "LearnedLayout": ".passes.learned_layout",
    "PackedCircuits": ".api.packed",
    "Shape": ".api.shapes",
    "Weights": ".noise.weights",
    "best_backend": ".api.backends",
    "best_shape": ".api.shapes",
    "learned_pass_manager": ".passes.preset",
    "learned_target": ".noise.target",
    "load_calibration": ".device.files",
    "pack_circuits": ".api.packing",
    "place_together": ".api.together",
    "probe_layouts": ".probing",
    "rank_layouts": ".api.ranking",
    "score_circuit": ".api.placed",
    "survey_device": ".survey",
}


def _on_first_use(package: str, homes: Mapping[str, str]) -> Callable[[str], Any]:
    """A ``__getattr__`` for ``package`` that imports each name from its home on demand."""

    def load(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(homes[name], package), name)

    return load


__getattr__ = _on_first_use(__name__, _HOMES)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
