"""The ``learned`` layout stage plugin.

Qiskit imports every layout plugin on every ``transpile``, so this module imports almost nothing.
"""

from __future__ import annotations

import os

from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin

WEIGHTS_VARIABLE = "QISKIT_LEARNED_LAYOUT_WEIGHTS"


class LearnedLayoutPlugin(PassManagerStagePlugin):
    """Builds the layout stage for ``layout_method="learned"``."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """The stage, with the Target's weights, or the environment's, or the packaged ones."""
        from .passes.stage import layout_stage

        level = 2 if optimization_level is None else optimization_level
        carried = getattr(pass_manager_config.target, "learned_weights", None)
        weights = carried or os.environ.get(WEIGHTS_VARIABLE) or None
        return layout_stage(pass_manager_config, level, weights=weights)
