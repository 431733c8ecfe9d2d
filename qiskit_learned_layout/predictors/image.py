"""The qubit × depth × channel picture of a circuit (Hothem et al., 2024, Section III-B)."""

import numpy as np

from ..circuit.compact import PAULIS, PAUSES, CompactCircuit
from ..circuit.pauli_propagation import reaching_outcomes, transfer_matrices
from .layers import Layers, Operation
from .vocabulary import Vocabulary

IN_USE = 0
SENSITIVITY = slice(1, 4)
ANGLE = 4
FIRST_NEIGHBOUR = 5
NEIGHBOURS = 4
FIXED_CHANNELS = FIRST_NEIGHBOUR + NEIGHBOURS


class Painter:
    """Draws circuits with a row for each qubit in use. The channels of a pixel are, in order:

    - 1, which tells the circuit from padding;
    - whether an X, a Y and a Z error after this layer would show in the output;
    - the gate's angle, in half turns from −1 to 1;
    - for a two-qubit gate, one of four channels for the neighbour: 1 on the gate's first qubit and
      −1 on its second. Neighbours are numbered as training met them, which serves any lattice;
    - one channel for each kind of gate.
    """

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self.channels = FIXED_CHANNELS + len(vocabulary.gates)
        self._neighbours: dict[int, dict[int, int]] = {}
        for _, qubits in vocabulary.operations:
            if len(qubits) == 2:
                for qubit, other in (qubits, qubits[::-1]):
                    met = self._neighbours.setdefault(qubit, {})
                    met.setdefault(other, len(met))

    def paint(self, circuit: Layers) -> np.ndarray:
        """An array (width, depth, channels)."""
        step, row, place = circuit.cells()
        layer = circuit.layer[step]
        image = np.zeros((circuit.width, circuit.depth, self.channels), dtype=np.float32)
        image[row, layer] = self._colours(circuit)[circuit.which[step], place]
        image[row, layer, ANGLE] = 1 - (1 - circuit.angle[step] / np.float32(np.pi)) % 2
        image[..., IN_USE] = 1

        # A qubit that idles stays as sensitive as its last operation left it.
        latest = np.full(image.shape[:2], -1)
        latest[row, layer] = np.arange(len(step))
        sensitivity = np.vstack([_sensitivity_after_cells(circuit, step), np.zeros(3)])
        image[..., SENSITIVITY] = sensitivity[np.maximum.accumulate(latest, axis=1)]
        return image

    def _colours(self, circuit: Layers) -> np.ndarray:
        """The gate and neighbour channels, for each operation and each of its qubits."""
        colours = np.zeros((len(circuit.operations), 2, self.channels), dtype=np.float32)
        for colour, (gate, qubits) in zip(colours, circuit.operations, strict=True):
            colour[:, FIXED_CHANNELS + self._vocabulary.gate(gate)] = 1
            if len(qubits) == 2:
                for place, sign in enumerate((1, -1)):
                    met = self._neighbours.get(qubits[place], {})
                    number = met.get(qubits[1 - place], len(met))
                    colour[place, FIRST_NEIGHBOUR + number % NEIGHBOURS] = sign
        return colours


def _sensitivity_after_cells(circuit: Layers, step: np.ndarray) -> np.ndarray:
    """Whether X, Y and Z would show, just after each cell.

    The score's Pauli propagation says so wherever a segment starts. If the circuit
    is Clifford with one right answer, as in the paper, this is the paper's 1 − |⟨P⟩| exactly.
    """
    compact = CompactCircuit.of(circuit.circuit)
    at_starts, _ = reaching_outcomes(compact)
    is_gate = np.array([op.gate in compact.gate_names for op in circuit.operations], dtype=bool)
    in_a_segment = is_gate[circuit.which[step]]
    started = [
        other.first_output + other.qubits.index(qubit)
        for other in compact.steps
        if other.name not in PAUSES
        for qubit in Operation.of(other.name, other.qubits).qubits
    ]
    sensitivity = np.empty((len(step), 3))
    sensitivity[~in_a_segment] = at_starts[started]
    sensitivity[in_a_segment] = _along_segments(compact, at_starts)
    return sensitivity


def _along_segments(compact: CompactCircuit, at_starts: np.ndarray) -> np.ndarray:
    """Turn the sensitivities with each one-qubit gate, in all segments at once."""
    matrices = compact.gate_matrices
    turns = transfer_matrices(np.where(np.isnan(matrices), PAULIS[0], matrices), PAULIS[1:])
    segments = compact.gate_segments
    order = np.argsort(segments, kind="stable")
    position = np.arange(len(order)) - np.searchsorted(segments[order], segments[order])
    by_position = order[np.argsort(position, kind="stable")]
    forms = at_starts[:, :, None] * np.eye(3)
    sensitivity = np.empty((len(order), 3))
    for gates in np.split(by_position, np.bincount(position).cumsum()[:-1]):
        turned = turns[gates] @ forms[segments[gates]] @ turns[gates].transpose(0, 2, 1)
        forms[segments[gates]] = turned
        sensitivity[gates] = turned.diagonal(axis1=1, axis2=2)
    return sensitivity
