"""The layout stage of a preset pass manager."""

from __future__ import annotations

from typing import Any

from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.preset_passmanagers import generate_embed_passmanager

from ..device.backend import Backend
from ..routing.stages import stage_plugins
from .given_layout import RouteGivenLayout
from .learned_layout import LearnedLayout

_OURS = (None, "default", "sabre")


def layout_stage(
    config: PassManagerConfig, level: int, device: Backend | None = None, **options: Any
) -> PassManager:
    """The stage. ``device`` is a backend, which tells more than the Target in ``config``."""
    if device is None:
        device = config.coupling_map if config.target is None else config.target
    # Another router gets the gates as they were written, and Sabre plans for those.
    options["only_sabre"] = options.get("only_sabre") or config.routing_method not in _OURS[:2]
    options["seed"] = config.seed_transpiler
    if config.initial_layout is not None:
        given = stage_plugins().get_passmanager_stage("layout", "default", config, level)
        if config.routing_method in _OURS and config.coupling_map:
            given.append(RouteGivenLayout(LearnedLayout(device, level, **options).context))
        return given
    if config.routing_method in _OURS:
        return PassManager([LearnedLayout(device, level, **options)])
    routing = stage_plugins().get_passmanager_stage("routing", config.routing_method, config, level)
    layout = PassManager([LearnedLayout(device, level, routing=routing, **options)])
    return layout + generate_embed_passmanager(config.coupling_map)
