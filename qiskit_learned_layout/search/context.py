"""What stays the same from one circuit to the next: the device, and the user's settings."""

from __future__ import annotations

from dataclasses import dataclass

from qiskit import QuantumCircuit
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PropertySet
from qiskit.transpiler import PassManager, StagedPassManager, Target, TranspilerError

from ..device.backend import Backend
from ..device.calibration import Calibration
from ..device.chip import Chip
from ..device.reading import target_of
from ..noise.weights import weights_for
from ..placement.effort import PlacementEffort
from ..routing.stages import preset_without_layout, run_stage
from ..routing.translation import Translator
from ..score.objective import Objective
from .settings import Settings


@dataclass(frozen=True, eq=False)
class SearchContext:
    """A device as one user's searches see it. ``chip`` is the part that they may use."""

    backend: Backend
    target: Target
    settings: Settings
    objective: Objective
    chip: Chip
    translator: Translator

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
        return cls(backend, target, settings, objective, chip, translator)

    @property
    def effort(self) -> PlacementEffort:
        return PlacementEffort.of(self.settings.optimization_level, self.settings.effort or 1)

    def preset(self) -> StagedPassManager:
        """Qiskit's stages before and after ours."""
        return preset_without_layout(
            self.backend,
            self.settings.optimization_level,
            seed_transpiler=self.settings.seed,
            qubits_initially_zero=self.settings.qubits_initially_zero,
        )

    def after_init(self, circuit: QuantumCircuit) -> tuple[DAGCircuit, PropertySet]:
        """The circuit and its properties as a layout stage gets them."""
        check_width(circuit.num_qubits, self.objective.calibration.num_qubits)
        preset = self.preset()
        init = (preset.pre_init or PassManager()) + (preset.init or PassManager())
        return run_stage(init, circuit_to_dag(circuit))


def check_width(needed: int, offered: int) -> None:
    if needed > offered:
        raise TranspilerError(
            f"The circuit has {needed} qubits and the device has only {offered}. "
            "Take a larger device or a narrower circuit."
        )
