"""A Qiskit layout method that picks the qubits on which a circuit comes out best.

Qiskit imports this package on every ``transpile``, so the public names load on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api.backends import best_backend as best_backend
    from .api.candidate import Candidate as Candidate
    from .api.packed import PackedCircuits as PackedCircuits
    from .api.packing import pack_circuits as pack_circuits
    from .api.placed import score_circuit as score_circuit
    from .api.ranking import rank_layouts as rank_layouts
    from .api.shapes import Shape as Shape
    from .api.shapes import best_shape as best_shape
    from .api.together import place_together as place_together
    from .comparing import compare_on_device as compare_on_device
    from .device.files import load_calibration as load_calibration
    from .noise.target import learned_target as learned_target
    from .noise.weights import Weights as Weights
    from .passes.learned_layout import LearnedLayout as LearnedLayout
    from .passes.preset import learned_pass_manager as learned_pass_manager
    from .probing import probe_layouts as probe_layouts
    from .survey import survey_device as survey_device

__version__ = "0.1.0"

_MODULE_OF = {
    "Candidate": ".api.candidate",
    "LearnedLayout": ".passes.learned_layout",
    "PackedCircuits": ".api.packed",
    "Shape": ".api.shapes",
    "Weights": ".noise.weights",
    "best_backend": ".api.backends",
    "best_shape": ".api.shapes",
    "compare_on_device": ".comparing",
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
__all__ = list(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULE_OF[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
