"""The capability network against the error-rates model, on the grid of Hothem et al. (2024).

    python -m benchmarks.predictors.capability [--train 5000] [--test 5000] [--periodic 500]

The defaults are the paper's sizes. Each circuit is encoded once and learned under three noises,
so this calls the training that lies behind ``fit_predictor``.
"""

import argparse
import time
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from benchmarks.common import markdown_table, results_folder, save_json
from qiskit_learned_layout.predictors import prediction_errors
from qiskit_learned_layout.predictors.layers import Layers, Operation
from qiskit_learned_layout.predictors.models import build
from qiskit_learned_layout.predictors.network import Example
from qiskit_learned_layout.predictors.optimization import predictions, train
from qiskit_learned_layout.predictors.vocabulary import Vocabulary

from .grid import NOISES, Grid

MODELS = ("capability", "error_rates")
SIDE, MOST_LAYERS = 7, 272
# The paper's L1 errors for the two models, from its Section V.
PAPER = {"markovian": (0.0043, 0.0042), "growing": (0.0042, 0.075), "consecutive": (0.015, 0.05)}


class Simulated(NamedTuple):
    """One circuit: its input to each model, and its success rate under each noise."""

    encoded: dict
    success: dict


def vocabulary_of(grid):
    readouts = [("measure", (qubit,)) for qubit in range(grid.num_qubits)]
    operations = tuple(Operation(*operation) for operation in [*grid.rates, *readouts])
    return Vocabulary(grid.num_qubits, operations, MOST_LAYERS, grid.num_qubits)


def simulate(grid, family, count, shots, rng):
    encoders = {model: build(model, vocabulary_of(grid), {}) for model in MODELS}
    simulated = []
    for _ in tqdm(range(count), f"Simulating {family} mirror circuits", disable=None):
        circuit = grid.random_circuit(family, MOST_LAYERS, rng)
        layers = Layers.of(circuit)
        encoded = {model: encoder.encode(layers) for model, encoder in encoders.items()}
        success = grid.success_rates(circuit, shots, int(rng.integers(2**63)))
        simulated.append(Simulated(encoded, success))
    return simulated


def fitted(model, grid, circuits, noise, shots, seed):
    network = build(model, vocabulary_of(grid), {}, seed)
    examples = [
        Example(circuit.encoded[model], circuit.success[noise], shots, index)
        for index, circuit in enumerate(circuits)
    ]
    train(network, examples, np.random.default_rng(seed))
    return network


def errors_of(network, model, circuits, noise):
    predicted = predictions(network, [circuit.encoded[model] for circuit in circuits])
    return prediction_errors([circuit.success[noise] for circuit in circuits], predicted.numpy())


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--train", type=int, default=5000, help="circuits to train and validate on")
    parser.add_argument("--test", type=int, default=5000, help="randomised circuits to test on")
    parser.add_argument("--periodic", type=int, default=500, help="periodic circuits to test on")
    parser.add_argument("--shots", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()

    grid, rng = Grid(SIDE, options.seed), np.random.default_rng([options.seed, 1])
    training = simulate(grid, "randomized", options.train, options.shots, rng)
    test = simulate(grid, "randomized", options.test, options.shots, rng)
    periodic = simulate(grid, "periodic", options.periodic, options.shots, rng)
    rows = []
    for noise in NOISES:
        for model, paper in zip(MODELS, PAPER[noise], strict=True):
            network = fitted(model, grid, training, noise, options.shots, options.seed)
            errors = errors_of(network, model, test, noise)
            elsewhere = errors_of(network, model, periodic, noise)
            figures = (errors.l1, paper, errors.pearson, elsewhere.l1)
            rows.append([noise, model, *(f"{x:.4f}" for x in figures), f"{errors.kl:.1e}"])

    header = ["noise", "model", "L1", "paper's L1", "Pearson's r", "L1 on periodic", "KL"]
    save_json(results_folder("predictors") / "capability.json", [vars(options), header, *rows])
    print(markdown_table(header, rows))
    print(f"\nSimulation. {vars(options)}; {time.process_time() / 60:.1f} CPU-minutes.")


if __name__ == "__main__":
    main()
