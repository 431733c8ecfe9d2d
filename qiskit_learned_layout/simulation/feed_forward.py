"""Classical bits that decide gates, held in spare qubits that are never in a superposition.

A conditional gate is then one more two-qubit channel, and the solvers need to know nothing of it.
"""

import operator
from itertools import count
from typing import Any

import numpy as np
from qiskit.circuit import ClassicalRegister, Clbit
from qiskit.circuit.classical import expr

from .channels import IDENTITY, Channel, NoisyStep, reset, side_by_side

_PROJECTORS = [np.outer(state, state) / 2 for state in ([1, 0, 0, 1], [1, 0, 0, -1])]
# The channel that takes 0 to the first value of its key, and 1 to the second.
_MAPS = {(0, 0): reset(0), (0, 1): IDENTITY, (1, 0): np.diag([1.0, 1, -1, -1]), (1, 1): reset(1)}
_Op = expr.Binary.Op
_LOGIC = {
    **dict.fromkeys((_Op.BIT_AND, _Op.LOGIC_AND), operator.and_),
    **dict.fromkeys((_Op.BIT_OR, _Op.LOGIC_OR), operator.or_),
    **dict.fromkeys((_Op.BIT_XOR, _Op.NOT_EQUAL), operator.ne),
    _Op.EQUAL: operator.eq,
}


class Memory:
    """The spare qubits of one run. It appends the channels that act on them to ``steps``."""

    def __init__(self, steps: list[NoisyStep], first_spare: int) -> None:
        self._steps, self._spares = steps, count(first_spare)
        self._holder: dict[Clbit, int] = {}

    def control(self, control: int, qubit: int, if_0: np.ndarray, if_1: np.ndarray) -> int:
        """Apply one of two channels to ``qubit``, by the value of ``control``."""
        matrix = side_by_side(_PROJECTORS[0], if_0) + side_by_side(_PROJECTORS[1], if_1)
        self._steps.append(Channel((control, qubit), matrix))
        return qubit

    def record(self, qubit: int, clbit: Clbit, misread: tuple[float, float]) -> int:
        """Measure a qubit. Returns the spare qubit that holds the outcome."""
        outcomes = reset(misread[0]), reset(1 - misread[1])
        self._holder[clbit] = self.control(qubit, next(self._spares), *outcomes)
        return self._holder[clbit]

    def decide(self, condition: Any) -> int:
        """A spare qubit that is in 1 if the condition of an ``if_else`` holds."""
        if isinstance(condition, tuple):
            return self._equals(*condition)
        if isinstance(condition, expr.Var) and isinstance(condition.var, Clbit):
            return self._equals(condition.var, 1)
        if isinstance(condition, expr.Unary):
            return self.control(
                self.decide(condition.operand), next(self._spares), reset(1), reset(0)
            )
        if isinstance(condition, expr.Binary) and condition.op in _LOGIC:
            left, right, logic = condition.left, condition.right, _LOGIC[condition.op]
            is_comparison = isinstance(left, expr.Var) and isinstance(right, expr.Value)
            if is_comparison and condition.op is _Op.EQUAL:
                return self._equals(left.var, right.value)
            result = self.control(self.decide(left), next(self._spares), reset(0), reset(1))
            maps = (_MAPS[logic(0, other), logic(1, other)] for other in (0, 1))
            return self.control(self.decide(right), result, *maps)
        raise _unknown(condition)

    def _equals(self, bits: Any, value: int) -> int:
        if not isinstance(bits, Clbit | ClassicalRegister):
            raise _unknown(bits)
        if bits in self._holder and value:
            return self._holder[bits]
        result, bits = next(self._spares), [bits] if isinstance(bits, Clbit) else bits
        self._steps.append(Channel((result,), reset(value < 2 ** len(bits))))
        for place, bit in enumerate(bits):
            maps = (reset(0), IDENTITY) if value >> place & 1 else (IDENTITY, reset(0))
            self.control(self._holder.get(bit, next(self._spares)), result, *maps)
        return result


def _unknown(condition: object) -> ValueError:
    return ValueError(
        f"The simulated device cannot work out {condition!r}. It knows a bit or a register "
        "compared with a number, joined by not, and, or and xor. Run it on qiskit-aer itself."
    )
