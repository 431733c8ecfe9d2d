"""The ``learned`` layout stage plugin.

Qiskit imports every layout plugin on every ``transpile``, so this module imports almost nothing.
"""

from __future__ import annotations

from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin


class LearnedLayoutPlugin(PassManagerStagePlugin):
    """Builds the layout stage for ``layout_method="learned"``."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """The stage, with the Target's weights, or the environment's, or the packaged ones."""
        from .passes.stage import layout_stage

        level = 2 if optimization_level is None else optimization_level
        return layout_stage(pass_manager_config, level)
