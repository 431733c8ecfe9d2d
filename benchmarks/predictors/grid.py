"""The 49-qubit device of Hothem et al. (2024), Section V, simulated with stim.

Each gate gives each of its qubits X, Y and Z errors, at rates drawn from [0, 0.0001]. Under
"growing" noise the rates rise with the layer (their Equation 20). Under "consecutive" noise a CNOT
is worse on a qubit that was in a CNOT one layer before (their Equation 21).
"""

from functools import cache
from math import exp, pi

import numpy as np
import stim
from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap

from qiskit_learned_layout.workloads.mirror import periodic_mirror, randomized_mirror

NOISES = ("markovian", "growing", "consecutive")
FAMILIES = {"randomized": randomized_mirror, "periodic": periodic_mirror}
LARGEST_RATE = READOUT_ERROR = 1e-4
ADDED_RATE = 0.005
_STIM_NAMES = {"sx": "SQRT_X", "sxdg": "SQRT_X_DAG", "cx": "CX"}
_QUARTER_TURNS = ("I", "S", "Z", "S_DAG")


class Grid:
    """A square grid of qubits with random Pauli error rates."""

    def __init__(self, side, seed):
        self.num_qubits = side * side
        self.coupling = CouplingMap.from_grid(side, side)
        self.edges = sorted((a, b) for a, b in self.coupling.get_edges() if a < b)
        operations = [
            *((gate, (q,)) for gate in ("rz", "sx", "sxdg") for q in range(self.num_qubits)),
            *(("cx", pair) for a, b in self.edges for pair in ((a, b), (b, a))),
        ]
        rng = np.random.default_rng(seed)
        self.rates = {op: rng.uniform(0, LARGEST_RATE, (len(op[1]), 3)) for op in operations}
        self._errors = cache(self._errors)

    def random_circuit(self, family, most_layers, rng):
        """A mirror circuit of random width and depth, placed on random connected qubits."""
        width = int(rng.integers(1, self.num_qubits + 1))
        qubits = {int(rng.integers(self.num_qubits))}
        while len(qubits) < width:
            border = {b for a in qubits for b in self.coupling.neighbors(a)} - qubits
            qubits.add(int(rng.choice(sorted(border))))
        index = {qubit: i for i, qubit in enumerate(sorted(qubits))}
        edges = [(index[a], index[b]) for a, b in self.edges if a in index and b in index]
        layers = int(rng.integers(1, (most_layers - 3) // 2 + 1))
        mirror = FAMILIES[family](width, rng, layers=layers, edges=edges)
        return QuantumCircuit(self.num_qubits, width).compose(mirror, list(index), range(width))

    def success_rates(self, circuit, shots, seed):
        """The share of shots that give the right bitstring, under each noise."""
        layers, measured = self._read(circuit)
        rates = {}
        for noise in NOISES:
            # With one right answer, a shot fails exactly when an error flips some outcome.
            simulator = stim.FlipSimulator(
                batch_size=shots, disable_stabilizer_randomization=True, seed=seed
            )
            simulator.do(self._noisy(layers, measured, noise))
            failed = np.bitwise_or.reduce(simulator.get_measurement_flips(bit_packed=True))
            rates[noise] = 1 - int(np.bitwise_count(failed).sum()) / shots
        return rates

    def _read(self, circuit):
        """The (gate, qubits, text for stim) of each layer, and the measured qubits."""
        index = {qubit: i for i, qubit in enumerate(circuit.qubits)}
        layers, measured = [[]], []
        for instruction in circuit.data:
            gate = instruction.name
            if gate == "barrier":
                layers.append([])
                continue
            qubits = tuple([index[qubit] for qubit in instruction.qubits])
            if gate == "measure":
                measured += qubits
            else:
                turns = round(instruction.params[0] / (pi / 2)) % 4 if gate == "rz" else None
                layers[-1].append((gate, qubits, _gate_text(gate, qubits, turns)))
        return layers, measured

    def _noisy(self, layers, measured, noise):
        lines, were_in_cnot = [], set()
        for depth, layer in enumerate(layers):
            age = depth if noise == "growing" else 0
            for gate, qubits, text in layer:
                again = ()
                if gate == "cx" and noise == "consecutive":
                    again = tuple(qubit for qubit in qubits if qubit in were_in_cnot)
                lines += text, self._errors(gate, qubits, age, again)
            were_in_cnot = {q for gate, qubits, _ in layer if gate == "cx" for q in qubits}
        lines += [f"M({READOUT_ERROR}) {qubit}" for qubit in measured]
        return stim.Circuit("\n".join(lines))

    def _errors(self, gate, qubits, age, again):
        growth = exp(age / 350)
        lines = []
        for qubit, rates in zip(qubits, self.rates[gate, qubits], strict=True):
            rates = rates * (2 + 9 * (growth - 1)) / (growth + 1)
            if qubit in again:
                rates = 1 - (1 - rates) * (1 - ADDED_RATE)
            lines += [f"{p}_ERROR({r:.8f}) {qubit}" for p, r in zip("XYZ", rates, strict=True)]
        return "\n".join(lines)


@cache
def _gate_text(gate, qubits, turns):
    name = _QUARTER_TURNS[turns] if gate == "rz" else _STIM_NAMES[gate]
    return f"{name} {' '.join(map(str, qubits))}"
