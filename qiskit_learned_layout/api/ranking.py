"""The best layouts of a circuit on a device."""

from __future__ import annotations

from collections.abc import Iterable
from numbers import Integral
from typing import Any

from qiskit import QuantumCircuit

from .._support.arguments import Decoupling, check_circuit, check_flags
from .._support.files import PathLike
from ..device.backend import Backend
from ..device.calibration import Calibration
from ..device.reading import target_of
from ..noise.weights import Weights
from ..passes.advice import warn_of_dead, warn_of_detours
from ..passes.preset import after_init
from ..passes.ranker import LayoutRanker, check_width
from ..score.objective import Objective
from .candidate import Candidate, Origin

MAX_TOP = 100_000


def rank_layouts(
    circuit: QuantumCircuit,
    backend: Backend,
    *,
    top: int = 10,
    weights: Weights | PathLike | None = None,
    scorer: Any = None,
    optimization_level: int = 2,
    seed: int | None = None,
    observables: Any = None,
    dynamical_decoupling: Decoupling = False,
    readout_mitigation: bool = False,
    avoid: Iterable[Any] | None = None,
    within: Iterable[int] | None = None,
    diverse: bool = False,
    effort: float | None = None,
    qubits_initially_zero: bool = True,
) -> list[Candidate]:
    """The best layouts, best first.

    Args:
        circuit: The circuit, not yet transpiled.
        backend: A backend or a Target.
        top: How many to return; fewer if the device has no more.
        weights: A ``Weights`` or the path of one. By default, the packaged weights.
        scorer: A predictor that re-ranks the shortlist. Its prediction becomes the score.
        optimization_level: 0 to 3, as in ``transpile``. It also sets the effort.
        seed: Makes the result repeatable.
        observables: What an Estimator will measure. Only errors that reach it count.
        dynamical_decoupling: Whether the job will add it: True for IBM's XX, or "staggered".
        readout_mitigation: Whether readout errors will be mitigated, as an Estimator's are.
        avoid: Qubits, and couplers as pairs, to keep off.
        within: The only qubits to use.
        diverse: Return layouts that share at most half their qubits, as far as the chip allows.
        effort: A factor on the search's work, such as 10 for a job that matters.
        qubits_initially_zero: Passed on to Qiskit's own passes, as in ``transpile``.

    Raises:
        TranspilerError: If the circuit does not fit.
    """
    candidates, dead = ranked(
        circuit,
        backend,
        top=top,
        weights=weights,
        scorer=scorer,
        optimization_level=optimization_level,
        seed=seed,
        observables=observables,
        dynamical_decoupling=dynamical_decoupling,
        readout_mitigation=readout_mitigation,
        avoid=avoid,
        within=within,
        diverse=diverse,
        effort=effort,
        qubits_initially_zero=qubits_initially_zero,
    )
    warn_of_dead(dead)
    warn_of_detours(candidates[0]._option, candidates[0]._origin.ranker.chip)
    return candidates


def ranked(
    circuit: QuantumCircuit,
    backend: Backend,
    *,
    calibration: Calibration | None = None,
    top: int = 10,
    weights: Weights | PathLike | None = None,
    optimization_level: int = 2,
    observables: Any = None,
    dynamical_decoupling: Decoupling = False,
    readout_mitigation: bool = False,
    diverse: bool = False,
    **choosing: Any,
) -> tuple[list[Candidate], str]:
    """As ``rank_layouts``, under any ``calibration``; also names the best one's dead elements."""
    check_circuit(circuit)
    check_flags(diverse=diverse)
    if not isinstance(top, Integral) or not 1 <= top <= MAX_TOP:
        raise ValueError(f"top must be a whole number from 1 to {MAX_TOP:,}, not {top!r}.")
    target = target_of(backend)
    objective = Objective.of(
        calibration or backend, weights, dynamical_decoupling, observables, readout_mitigation
    )
    check_width(circuit.num_qubits, objective.calibration.num_qubits)
    ranker = LayoutRanker(objective, target, optimization_level, **choosing)
    dag, properties = after_init(circuit, backend, ranker.search.settings)
    options, _ = ranker.choose(dag, properties, top, diverse=diverse)
    origin = Origin(circuit.copy(), backend, ranker)
    return [origin.candidate(option) for option in options], ranker.dead_in(options[0])
