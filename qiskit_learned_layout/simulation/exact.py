"""Exact outcome probabilities, from a density matrix in the Pauli basis.

A qubit joins the state at its first step and leaves it at its last, and the steps are ordered to
keep few in it at once. So the limit is on the state's size, not on the circuit's width.
"""

import numpy as np

from .channels import NoisyStep, Readout

MAX_STATE = 4**12
_DOUBLE_PRECISION_STATE = 4**7
_ZERO = np.array([1.0, 0, 0, 1])
_PROJECTORS = np.array([[1.0, 0, 0, 1], [1, 0, 0, -1]])


class Contraction:
    """An order in which to apply the steps of one part, and the most numbers that it holds."""

    def __init__(self, steps: list[NoisyStep]) -> None:
        self.steps = _finishing_qubits_early(steps)
        self._last = {qubit: i for i, step in enumerate(self.steps) for qubit in step.qubits}
        self.size = 1
        held: set[int] = set()
        clbits = 0
        for i, step in enumerate(self.steps):
            held.update(step.qubits)
            self.size = max(self.size, 4 ** len(held) * 2**clbits)
            clbits += isinstance(step, Readout)
            held.difference_update(qubit for qubit in step.qubits if self._last[qubit] == i)

    def probabilities(self) -> tuple[list[int], np.ndarray]:
        """Classical bits, and the probabilities of their values with the first bit lowest."""
        dtype = np.float64 if self.size <= _DOUBLE_PRECISION_STATE else np.float32
        state = np.ones((), dtype)
        axes: list[int] = []  # A qubit's index, or the complement of a classical bit's.
        for i, step in enumerate(self.steps):
            touched = list(step.qubits[::-1])
            if isinstance(step, Readout):
                tensor, outputs = _readout_tensor(step), [~step.clbit, *touched]
            else:
                tensor, outputs = step.matrix.reshape((4,) * 2 * len(touched)), list(touched)
            inputs = list(touched)
            for qubit in touched:
                if qubit not in axes:
                    tensor = np.tensordot(tensor, _ZERO, (len(outputs) + inputs.index(qubit), 0))
                    inputs.remove(qubit)
                if self._last[qubit] == i:
                    tensor = tensor.take(0, outputs.index(qubit))
                    outputs.remove(qubit)
            others = [axis for axis in axes if axis not in inputs]
            state = state.transpose([axes.index(axis) for axis in inputs + others])
            shape = tensor.shape[: len(outputs)] + state.shape[len(inputs) :]
            matrix = tensor.reshape(-1, 4 ** len(inputs)).astype(dtype, copy=False)
            state = matrix.dot(state.reshape(4 ** len(inputs), -1)).reshape(shape)
            axes = outputs + others
        probabilities = np.maximum(state.ravel(), 0, dtype=float)
        return [~axis for axis in reversed(axes)], probabilities / probabilities.sum()


def _readout_tensor(readout: Readout) -> np.ndarray:
    """Indexed by the recorded bit, the qubit afterwards and the qubit before."""
    from_0, from_1 = readout.misread
    recorded = np.array([[1 - from_0, from_1], [from_0, 1 - from_1]])
    return (recorded[:, None, :] * _PROJECTORS.T) @ _PROJECTORS / 2


def _finishing_qubits_early(steps: list[NoisyStep]) -> list[NoisyStep]:
    """Again and again, finish the qubit whose past brings in the fewest new qubits."""
    past_steps: dict[int, int] = {}  # Both hold sets as the bits of an integer.
    past_qubits: dict[int, int] = {}
    for i, step in enumerate(steps):
        a, b = step.qubits[0], step.qubits[-1]
        past_steps[a] = past_steps[b] = past_steps.get(a, 0) | past_steps.get(b, 0) | 1 << i
        past_qubits[a] = past_qubits[b] = past_qubits.get(a, 1 << a) | past_qubits.get(b, 1 << b)
    order = []
    done = begun = 0
    while past_steps:
        *_, qubit = min(
            ((past_qubits[q] & ~begun).bit_count(), (past & ~done).bit_count(), q)
            for q, past in past_steps.items()
        )
        due = past_steps.pop(qubit) & ~done
        order += [step for step, bit in zip(steps, f"{due:b}"[::-1], strict=False) if bit == "1"]
        done |= due
        begun |= past_qubits[qubit]
    return order
