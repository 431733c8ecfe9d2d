"""The best layouts of a circuit on a device."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qiskit import QuantumCircuit

from .._support.arguments import check_circuit, check_flags, check_whole
from ..circuit.names import with_true_names
from ..device.backend import Backend
from ..search.advice import dead_in, warn_of_dead, warn_of_detours
from ..search.context import SearchContext
from ..search.select import problem_of, select
from ..search.settings import Settings
from .candidate import Candidate, Origin

MAX_TOP = 100_000


def rank_layouts(
    circuit: QuantumCircuit,
    backend: Backend,
    *,
    top: int = 10,
    diverse: bool = False,
    **options: Any,
) -> list[Candidate]:
    """The best layouts, best first.

    Args:
        circuit: The circuit, not yet transpiled.
        backend: A backend or a Target.
        top: How many to return; fewer if the device has no more.
        diverse: Return layouts that share at most half their qubits, as far as the chip allows.
        options: ``optimization_level``, ``seed``, ``effort``, ``weights``, ``scorer``,
            ``observables``, ``dynamical_decoupling``, ``readout_mitigation``, ``avoid``,
            ``within`` and ``qubits_initially_zero``. The manual's guide describes them.

    Raises:
        TranspilerError: If the circuit does not fit.
    """
    check_circuit(circuit)
    check_flags(diverse=diverse)
    check_whole("top", top, high=MAX_TOP)
    candidates, dead = ranked(
        circuit, SearchContext.of(backend, Settings.of(options)), top, diverse
    )
    warn_of_dead(dead)
    warn_of_detours(candidates[0]._scored, candidates[0]._origin.problem)
    return candidates


def ranked(
    circuit: QuantumCircuit, context: SearchContext, top: int, diverse: bool = False
) -> tuple[list[Candidate], str]:
    """The best candidates, and in words the dead elements that the first one uses."""
    circuit = with_true_names(circuit)  # Qiskit's init stage goes by names too.
    origin = Origin(circuit.copy(), problem_of(context, *context.after_init(circuit)))
    layouts = select(replace(origin.problem, count=top, diverse=diverse))
    return [*map(origin.candidate, layouts)], dead_in(layouts[0], context.chip.calibration)
