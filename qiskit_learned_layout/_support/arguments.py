"""Checks of the arguments that many public functions share."""

import math
from collections.abc import Iterable, Iterator
from numbers import Integral
from typing import Any, Literal

import numpy as np
from qiskit.circuit import (
    CircuitInstruction,
    ControlFlowOp,
    Gate,
    Instruction,
    ParameterExpression,
    QuantumCircuit,
)
from qiskit.dagcircuit import DAGCircuit, DAGOpNode

TRANSPILER_SEED_BITS = 64

# True is two X pulses in each idle window, at the same points on every qubit, as IBM's runtime has.
Decoupling = bool | Literal["staggered"]


def check_flags(**flags: object) -> None:
    """Refuse what is only true by accident, as "no" is. 0, 1 and None pass."""
    for name, value in flags.items():
        if value is not None and not (isinstance(value, Integral | np.bool_) and value in (0, 1)):
            raise TypeError(f"{name} must be True or False, not {value!r}.")


def checked_decoupling(value: object) -> Decoupling:
    """What a ``dynamical_decoupling=`` argument stands for."""
    if isinstance(value, str):
        if value == "staggered":
            return "staggered"
        raise TypeError(
            f'dynamical_decoupling must be True or False, or "staggered", not {value!r}.'
        )
    check_flags(dynamical_decoupling=value)
    return bool(value)


def checked_seed(seed: Any, bits: int | None = None) -> int | None:
    """The seed as a plain ``int``, which is all that Qiskit and JSON take."""
    if seed is None:
        return None
    if isinstance(seed, Integral) and int(seed) >= 0 and not (bits and int(seed) >> bits):
        return int(seed)
    limit = "up" if bits is None else f"to 2**{bits} - 1"
    raise ValueError(f"seed must be a whole number from 0 {limit}, or None, not {seed!r}.")


def check_whole(name: str, value: Any, low: int = 1, high: float = math.inf) -> None:
    """Refuse all but a whole number from ``low`` to ``high``."""
    if isinstance(value, bool) or not (isinstance(value, Integral) and low <= int(value) <= high):
        limit = "up" if high == math.inf else f"to {high}"
        raise ValueError(f"{name} must be a whole number from {low} {limit}, not {value!r:.40}.")


def check_choice(name: str, value: Any, choices: Iterable[str]) -> None:
    """Refuse all but one of some names."""
    if value not in (choices := tuple(choices)):
        raise ValueError(f"There is no {name} {value!r:.40}. Choose one of {', '.join(choices)}.")


def reusable(elements: Any) -> Any:
    """``avoid=`` or ``within=`` for several searches, which a generator would not last."""
    is_listing = isinstance(elements, Iterable) and not isinstance(elements, str)
    return list(elements) if is_listing else elements


def check_circuit(circuit: object) -> None:
    """Refuse all but one circuit with finite angles."""
    if not isinstance(circuit, QuantumCircuit):
        raise TypeError(f"Expected one QuantumCircuit, not {type(circuit).__name__}.")
    check_angles(circuit)


def checked_circuits(circuits: object) -> list[QuantumCircuit]:
    """One or more circuits with finite angles, from any iterable."""
    if not isinstance(circuits, Iterable) or isinstance(circuits, str):
        raise TypeError(f"Expected a list of circuits, not {type(circuits).__name__}.")
    if not (listed := list(circuits)):
        raise ValueError("The list of circuits is empty. Give at least one.")
    for circuit in listed:
        check_circuit(circuit)
    return listed


def check_angles(circuit: QuantumCircuit | DAGCircuit) -> None:
    """Refuse NaN and infinity, also in blocks and in gates that were made from circuits."""
    pending, seen = [circuit], {id(circuit): circuit}
    while pending:
        body = pending.pop()
        steps = body.op_nodes() if isinstance(body, DAGCircuit) else body.data
        for name, value in _values(body.global_phase, steps):
            if isinstance(value, QuantumCircuit):
                if id(value) not in seen:
                    seen[id(value)] = value
                    pending.append(value)
            elif not _is_finite(value):
                raise ValueError(
                    f"The circuit's {name} has a value that is NaN or infinite. "
                    "Check the numbers that the circuit was built from."
                )


def _values(
    phase: object, steps: Iterable[CircuitInstruction | DAGOpNode]
) -> Iterator[tuple[str, object]]:
    for step in steps:
        values = step.params if step.is_standard_gate() else _contents(step)
        for value in values:
            yield step.name, value
    yield "global phase", phase


def _contents(step: CircuitInstruction | DAGOpNode) -> Iterable[object]:
    operation = step.op if isinstance(step, DAGOpNode) else step.operation
    if isinstance(operation, ControlFlowOp):
        return operation.blocks
    # Asking any other class for its definition could start a long synthesis.
    if type(operation) in (Gate, Instruction):
        return [*operation.params, operation.definition]
    return getattr(operation, "params", ())


def _is_finite(value: object) -> bool:
    if isinstance(value, float):
        return math.isfinite(value)
    if isinstance(value, ParameterExpression):
        return bool(value.parameters) or _is_finite(value.numeric())
    if isinstance(value, complex | np.inexact | np.ndarray):
        return np.asarray(value).dtype.kind not in "fc" or bool(np.isfinite(value).all())
    return True
