"""A preset pass manager with the learned layout stage and its options."""

from __future__ import annotations

import os
from typing import Any

from qiskit.transpiler import PassManagerConfig, StagedPassManager

from .._support.arguments import TRANSPILER_SEED_BITS, checked_seed
from ..device.backend import Backend
from ..device.reading import target_of
from ..noise.weights import weights_for
from ..routing.stages import preset_without_layout
from ..search.settings import OPTIONS
from .stage import layout_stage

_OURS_ALONE = {*OPTIONS} - {"seed", "qubits_initially_zero"}


def learned_pass_manager(
    backend: Backend, optimization_level: int = 2, **options: Any
) -> StagedPassManager:
    """Qiskit's preset pass manager, with the learned layout stage.

    Given a backend, it also uses the ZZ rates and unequal readout errors that a Target lacks.

    Args:
        backend: A backend or a Target.
        optimization_level: 0 to 3.
        options: Those of ``rank_layouts``, and those of ``generate_preset_pass_manager``. The seed
            is ``seed_transpiler``.
    """
    if isinstance(backend, int):
        raise TypeError(
            "The backend comes first: learned_pass_manager(backend, optimization_level)."
        )
    if options.pop("layout_method", None) not in (None, "learned"):
        raise ValueError("For another layout_method, use generate_preset_pass_manager.")
    for name in ("target", "coupling_map"):
        if options.pop(name, None) is not None:
            raise ValueError(
                f"{name}= would replace the device. Pass a Target as the backend, or narrow the "
                "device with avoid= or within=."
            )
    ours = {name: options.pop(name) for name in _OURS_ALONE if name in options}
    constrained = ours.get("avoid") is not None or ours.get("within") is not None
    if constrained and options.get("initial_layout") is not None:
        raise ValueError("initial_layout leaves nothing for avoid= or within= to choose. Drop one.")
    ours["weights"] = weights_for(backend, ours.get("weights"))
    seed = checked_seed(options.get("seed_transpiler"), TRANSPILER_SEED_BITS)
    options["seed_transpiler"] = seed
    manager = preset_without_layout(backend, optimization_level, **options)
    # Qiskit has no layout stage for a device on which any two qubits interact.
    if manager.layout is not None or constrained:
        target = target_of(backend)
        config = PassManagerConfig(
            target=target,
            coupling_map=target.build_coupling_map(),
            layout_method="learned",
            initial_layout=options.get("initial_layout"),
            routing_method=options.get("routing_method"),
            seed_transpiler=_seed(seed),
        )
        manager.layout = layout_stage(config, optimization_level, backend, **ours)
    return manager


def _seed(given: int | None) -> int | None:
    """The seed that Qiskit's own stages get."""
    ambient = os.environ.get("QISKIT_TRANSPILER_SEED")
    return int(ambient) if given is None and ambient else given
