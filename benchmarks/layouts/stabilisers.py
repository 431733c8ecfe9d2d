"""Wide Clifford circuits through stim, with each block's noise twirled into Pauli errors.

The transpiler leaves rotations by odd angles that cancel only across gates. So steps are fused
into two-qubit blocks, and each qubit carries a frame in which its blocks are Clifford again.
"""

from collections import defaultdict
from functools import cache

import numpy as np
import stim

from qiskit_learned_layout.simulation.blocks import fused
from qiskit_learned_layout.simulation.channels import (
    IDENTITY,
    Channel,
    Readout,
    side_by_side,
)

SHOTS = 10_000
_COMMUTE = np.array([[1, 1, 1, 1], [1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]])
_FIDELITIES_TO_ERRORS = {1: _COMMUTE / 4, 2: np.kron(_COMMUTE, _COMMUTE) / 16}
_STIM_NAMES = {"sx": "SQRT_X", "sxdg": "SQRT_X_DAG", "sdg": "S_DAG"}


def error_per_stabiliser(steps, circuit, stabilisers, seed):
    """The mean of 1 − ⟨S⟩ over the stabilisers of ``circuit``, when it is run as ``steps``."""
    program, readouts = _program(steps)
    expected = _parities(_noiseless_bits(circuit), stabilisers)
    order = np.argsort([readout.clbit for readout in readouts])
    noiseless = program.without_noise().compile_sampler(seed=seed).sample(32)[:, order]
    if np.any(_parities(noiseless, stabilisers) != expected):
        raise ValueError("Even without noise, the placed circuit has the wrong stabilisers.")
    bits = program.compile_sampler(seed=seed).sample(SHOTS)
    from_0, from_1 = np.array([readout.misread for readout in readouts], np.float32).T
    chances = np.random.default_rng(seed).random(bits.shape, np.float32)
    bits ^= chances < np.where(bits, from_1, from_0)
    return 2 * float(np.mean(_parities(bits[:, order], stabilisers) != expected))


def _parities(bits, stabilisers):
    columns = np.ascontiguousarray(bits.T)
    return np.array([np.bitwise_xor.reduce(columns[clbits]) for clbits in stabilisers])


def _noiseless_bits(circuit):
    """One outcome of a Clifford circuit that ends by measuring each qubit into its own bit."""
    program = stim.Circuit()
    for item in circuit.data:
        if item.name not in ("barrier", "measure"):
            qubits = [circuit.find_bit(qubit).index for qubit in item.qubits]
            program.append(_STIM_NAMES.get(item.name, item.name.upper()), qubits)
    program.append("M", range(circuit.num_qubits))
    return program.reference_sample()[None]


def _program(steps):
    noisy = [piece for step in steps for piece in _one_qubit_marginals(step)]
    ideal = [
        step
        if isinstance(step, Readout)
        else Channel(step.qubits, IDENTITY if step.ideal is None else step.ideal)
        for step in noisy
    ]
    frames = defaultdict(lambda: IDENTITY)
    lines, readouts = [], []
    for block, meant in zip(fused(noisy), fused(ideal), strict=True):
        qubits = block.qubits
        if isinstance(block, Readout):
            axis = 1 + np.argmax(np.abs(frames[qubits[0]][3, 1:]))
            flip = "!" * int(frames[qubits[0]][3, axis] < 0)
            lines.append(f"M{'IXYZ'[axis]} {flip}{qubits[0]}")
            readouts.append(block)
            continue
        before = _joint([frames[qubit] for qubit in qubits])
        frames.update(zip(qubits, _frames_after(meant.matrix @ before), strict=True))
        after = _joint([frames[qubit] for qubit in qubits])
        clifford = after.T @ meant.matrix @ before
        if np.abs(clifford - clifford.round()).max() > 1e-3:
            raise ValueError(f"The gates on qubits {qubits} are not Clifford in any frame.")
        lines.append(_gates(clifford.round().astype(np.int8).tobytes()).format(*qubits))
        fidelities = np.einsum("ij,ij->i", after.T @ block.matrix @ before, clifford)
        errors = (_FIDELITIES_TO_ERRORS[len(qubits)] @ fidelities)[1:].clip(0)
        chances = ",".join(map(str, errors.round(9).tolist()))
        # stim's index runs fastest over its last target, and ours over the first.
        lines.append(f"PAULI_CHANNEL_{len(qubits)}({chances}) {' '.join(map(str, qubits[::-1]))}")
    return stim.Circuit("\n".join(lines)), readouts


def _one_qubit_marginals(step):
    """ZZ as each qubit feels it from a neighbour in a random state, so that it splits no block."""
    if isinstance(step, Readout) or step.ideal is not None or len(step.qubits) == 1:
        return [step]
    first, second = step.qubits
    return [Channel((first,), step.matrix[:4, :4]), Channel((second,), step.matrix[::4, ::4])]


def _joint(frames):
    return frames[0] if len(frames) == 1 else side_by_side(*frames)


def _frames_after(matrix):
    """For each qubit, a rotation whose axes are those onto which the block maps Paulis."""
    if len(matrix) == 4:
        return [matrix]
    images = matrix.reshape(4, 4, 16)
    frames = []
    for axes in (images.transpose(1, 0, 2)[1:].reshape(3, -1), images[1:].reshape(3, -1)):
        frame = IDENTITY.copy()
        for column in (1, 2):
            lengths = np.einsum("ij,ij->j", axes, axes)
            frame[1:, column] = axis = axes[:, lengths.argmax()] / np.sqrt(lengths.max())
            axes = axes - np.outer(axis, axis @ axes)
        (a, b, c), (d, e, f) = frame[1:, 1:3].T.tolist()
        frame[1:, 3] = b * f - c * e, c * d - a * f, a * e - b * d
        frames.append(frame)
    return frames


@cache
def _gates(clifford_bytes):
    """stim's text for a Clifford transfer matrix, with {0} and {1} for its qubits."""
    width = 1 if len(clifford_bytes) == 16 else 2
    matrix = np.frombuffer(clifford_bytes, np.int8).reshape(4**width, -1)

    def image(pauli):
        row = int(np.flatnonzero(matrix[:, pauli])[0])
        return stim.PauliString([row % 4, row // 4][:width]) * int(matrix[row, pauli])

    tableau = stim.Tableau.from_conjugated_generators(
        xs=[image(4**qubit) for qubit in range(width)],
        zs=[image(3 * 4**qubit) for qubit in range(width)],
    )
    return str(tableau.to_circuit()).replace(" 0", " {0}").replace(" 1", " {1}")
