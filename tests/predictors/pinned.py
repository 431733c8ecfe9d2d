"""Circuits on which a release's predictions are kept. With that release installed:

python -m tests.predictors.pinned > tests/predictors/data/predictions-v1.json
"""

import json
import warnings
from pathlib import Path

from qiskit import QuantumCircuit

from qiskit_learned_layout.predictors import ExtrapolationWarning, load_predictor
from tests.predictors import toy

DATA = Path(__file__).with_name("data")
PAIRS = [(6, 0), (18, 1), (0, 2), (40, 0)]


def ladder(width, pause=0, measured=True):
    """Entangled, not Clifford, and with qubits that wait for each other."""
    circuit = QuantumCircuit(5, width)
    for qubit in range(width - 1):
        circuit.rz(0.4 + qubit, qubit)
        circuit.sx(qubit)
        circuit.cx(qubit, qubit + 1)
        circuit.rz(-1.1, qubit + 1)
        if pause:
            circuit.delay(pause, qubit, unit="ns")
    circuit.x(0)
    circuit.cx(1, 0)
    circuit.sx(range(width))
    if measured:
        circuit.measure(range(width), range(width))
    return circuit


def predictions(model):
    pairs = [toy.placed(toy.pair_circuit(*size), (q, q + 1)) for q, size in enumerate(PAIRS)]
    ladders = [ladder(3), ladder(5), ladder(4, pause=2000), ladder(4, measured=False)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ExtrapolationWarning)
        return load_predictor(DATA / f"{model}-v1.safetensors").predict(pairs + ladders).tolist()


if __name__ == "__main__":
    print(json.dumps({model: predictions(model) for model in toy.MODELS}, indent=1))
