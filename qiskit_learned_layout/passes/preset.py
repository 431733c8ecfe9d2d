"""A preset pass manager with the learned layout stage and its options."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any

from qiskit import QuantumCircuit
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PropertySet
from qiskit.transpiler import (
    PassManager,
    PassManagerConfig,
    StagedPassManager,
    generate_preset_pass_manager,
)

from .._support.arguments import TRANSPILER_SEED_BITS, Decoupling, checked_seed
from .._support.files import PathLike
from ..device.backend import Backend
from ..device.reading import target_of
from ..noise.weights import Weights, weights_for
from ..routing.stages import run_stage
from .search.layout_search import Settings
from .stage import layout_stage


def learned_pass_manager(
    backend: Backend,
    optimization_level: int = 2,
    *,
    weights: Weights | PathLike | None = None,
    scorer: Any = None,
    observables: Any = None,
    dynamical_decoupling: Decoupling = False,
    readout_mitigation: bool = False,
    avoid: Iterable[Any] | None = None,
    within: Iterable[int] | None = None,
    effort: float | None = None,
    **preset_options: Any,
) -> StagedPassManager:
    """Qiskit's preset pass manager, with the learned layout stage.

    Given a backend, it also uses the ZZ rates and unequal readout errors that a Target lacks.

    Args:
        backend: A backend or a Target.
        optimization_level: 0 to 3.
        weights: A ``Weights`` or the path of one. By default, the packaged weights.
        scorer: A predictor that re-ranks the shortlist.
        observables: What an Estimator will measure. Only errors that reach it count.
        dynamical_decoupling: Whether the job will add it: True for IBM's XX, or "staggered".
        readout_mitigation: Whether readout errors will be mitigated, as an Estimator's are.
        avoid: Qubits, and couplers as pairs, to keep off.
        within: The only qubits to use.
        effort: A factor on the search's work, such as 10 for a job that matters.
        preset_options: For ``generate_preset_pass_manager``, such as ``seed_transpiler``.
    """
    if isinstance(backend, int):
        raise TypeError(
            "The backend comes first: learned_pass_manager(backend, optimization_level)."
        )
    if preset_options.pop("layout_method", None) not in (None, "learned"):
        raise ValueError("For another layout_method, use generate_preset_pass_manager.")
    for name in ("target", "coupling_map"):
        if preset_options.pop(name, None) is not None:
            raise ValueError(
                f"{name}= would replace the device. Pass a Target as the backend, or narrow the "
                "device with avoid= or within=."
            )
    constrained = avoid is not None or within is not None
    if constrained and preset_options.get("initial_layout") is not None:
        raise ValueError("initial_layout leaves nothing for avoid= or within= to choose. Drop one.")
    weights = weights_for(backend, weights)
    seed = checked_seed(preset_options.get("seed_transpiler"), TRANSPILER_SEED_BITS)
    preset_options["seed_transpiler"] = seed
    manager = preset_without_layout(backend, optimization_level, **preset_options)
    # Qiskit has no layout stage for a device on which any two qubits interact.
    if manager.layout is not None or constrained:
        target = target_of(backend)
        config = PassManagerConfig(
            target=target,
            coupling_map=target.build_coupling_map(),
            layout_method="learned",
            initial_layout=preset_options.get("initial_layout"),
            routing_method=preset_options.get("routing_method"),
            seed_transpiler=_seed(seed),
        )
        manager.layout = layout_stage(
            config,
            optimization_level,
            device=backend,
            weights=weights,
            scorer=scorer,
            observables=observables,
            dynamical_decoupling=dynamical_decoupling,
            readout_mitigation=readout_mitigation,
            avoid=avoid,
            within=within,
            effort=effort,
        )
    return manager


def preset_without_layout(backend: Backend, level: int, **options: Any) -> StagedPassManager:
    """A preset whose later stages leave a layout alone, which naming any method brings about."""
    target = target_of(backend)
    device = {"target": target} if backend is target else {"backend": backend}
    return generate_preset_pass_manager(level, layout_method="default", **device, **options)


def preset_for(backend: Backend, settings: Settings) -> StagedPassManager:
    """The stages round the layout stage of a search with these settings."""
    return preset_without_layout(
        backend,
        settings.level,
        seed_transpiler=settings.seed,
        qubits_initially_zero=settings.qubits_initially_zero,
    )


def after_init(
    circuit: QuantumCircuit, backend: Backend, settings: Settings
) -> tuple[DAGCircuit, PropertySet]:
    """The circuit and its properties as a layout stage gets them."""
    preset = preset_for(backend, settings)
    init = (preset.pre_init or PassManager()) + (preset.init or PassManager())
    return run_stage(init, circuit_to_dag(circuit))


def _seed(given: int | None) -> int | None:
    """The seed that Qiskit's own stages get."""
    ambient = os.environ.get("QISKIT_TRANSPILER_SEED")
    return int(ambient) if given is None and ambient else given
