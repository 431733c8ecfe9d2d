"""What stays the same from one circuit to the next: the device, and the user's settings."""

from __future__ import annotations

import copy
from dataclasses import dataclass, field, replace
from functools import partial
from threading import get_ident
from types import SimpleNamespace
from typing import Any

from qiskit import QuantumCircuit
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PropertySet
from qiskit.transpiler import PassManager, StagedPassManager, Target, TranspilerError

from ..device.backend import Backend
from ..device.calibration import Calibration
from ..device.chip import Chip
from ..device.reading import reported_figures, target_of
from ..device.supplement import supplement_of
from ..noise.weights import weights_for
from ..placement.effort import PlacementEffort
from ..routing.stages import preset_without_layout, run_stage
from ..routing.translation import Translator
from ..score.objective import Objective
from .memory import SearchMemory
from .settings import Settings


@dataclass(frozen=True, eq=False)
class SearchContext:
    """A device as one user's searches see it.

    Attributes:
        chip: The part that they may use.
        figures: Those of the Target when it was read.
        memory: What they have found. It holds for this calibration and these settings alone.
        binds_first: Whether all angles will be bound before Qiskit optimises the circuit.
    """

    backend: Backend
    target: Target
    settings: Settings
    objective: Objective
    chip: Chip
    translator: Translator
    figures: list[Any]
    memory: SearchMemory = field(default_factory=SearchMemory)
    binds_first: bool = False

    @classmethod
    def of(
        cls, backend: Backend, settings: Settings, calibration: Calibration | None = None
    ) -> SearchContext:
        """The context for a backend, under its own calibration or the one given."""
        target = target_of(backend)
        objective = Objective.of(
            calibration or backend,
            weights_for(backend, settings.weights),
            settings.dynamical_decoupling,
            settings.observables,
            settings.readout_mitigation,
        )
        calibration, level = objective.calibration, settings.optimization_level
        if hasattr(settings.scorer, "check_device"):
            settings.scorer.check_device(calibration)
        chip = Chip.of(calibration, settings.avoid, settings.within)
        is_one_way = 2 * len(calibration.backward) > len(calibration.edges)
        translator = Translator(target, level, compiles_finalists=is_one_way and level >= 2)
        return cls(backend, target, settings, objective, chip, translator, reported_figures(target))

    def without_account(self) -> SearchContext:
        """The same with a stand-in for the backend, which may hold a user's credentials."""
        if self.backend is self.target:
            return self
        calibration = self.objective.calibration
        supplement = supplement_of(self.backend, calibration.num_qubits, calibration.edges)
        device = SimpleNamespace(target=self.target, name=calibration.name, supplement=supplement)
        return replace(self, backend=device)

    def up_to_date(self) -> SearchContext:
        """This context, or a new one if its Target has been edited since it was read."""
        if reported_figures(self.target) == self.figures:
            return self
        return self.of(self.backend, replace(self.settings, weights=self.objective.weights))

    @property
    def effort(self) -> PlacementEffort:
        return PlacementEffort.of(self.settings.optimization_level, self.settings.effort or 1)

    def preset(self) -> StagedPassManager:
        """Qiskit's stages before and after ours. The caller may replace whole stages."""
        build = partial(
            preset_without_layout,
            self.backend,
            self.settings.optimization_level,
            seed_transpiler=self.settings.seed,
            qubits_initially_zero=self.settings.qubits_initially_zero,
        )
        # Each thread needs its own, since a pass keeps its state on itself while it runs.
        return copy.copy(self.memory.recall(("preset", get_ident()), build))

    def after_init(self, circuit: QuantumCircuit) -> tuple[DAGCircuit, PropertySet]:
        """The circuit and its properties as a layout stage gets them."""
        check_width(circuit.num_qubits, self.objective.calibration.num_qubits)
        preset = self.preset()
        # Adding pass managers with + would change the first.
        init = [stage.to_flow_controller() for stage in (preset.pre_init, preset.init) if stage]
        return run_stage(PassManager(init), circuit_to_dag(circuit))


def check_width(needed: int, offered: int) -> None:
    if needed > offered:
        raise TranspilerError(
            f"The circuit has {needed} qubits and the device has only {offered}. "
            "Take a larger device or a narrower circuit."
        )
