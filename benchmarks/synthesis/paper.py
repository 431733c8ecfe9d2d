"""The tasks of Cincio et al. under their two noise models."""

import time
from itertools import permutations
from typing import NamedTuple

import numpy as np
from qiskit import transpile
from qiskit.quantum_info import (
    Operator,
    Statevector,
    average_gate_fidelity,
    random_density_matrix,
    state_fidelity,
)

from qiskit_learned_layout.synthesis import (
    learn_circuit,
    noisy_process,
    noisy_state,
    ourense_model,
    trapped_ion_model,
)
from qiskit_learned_layout.synthesis.channels import pauli_vectors

from ..common import markdown_table
from . import circuits

BUDGET = 120_000
# Infidelities of the textbook's circuit and the learned one. The paper has none for the ions.
PUBLISHED = {
    ("ourense", "w4"): (0.329, 0.111),
    ("ourense", "w5"): (0.325, 0.163),
    ("ourense", "qft3"): (0.289, 0.124),
}
MODELS = {"ourense": ourense_model, "ions": trapped_ion_model}
TRAINING_PAIRS, VALIDATION_PAIRS = 100, 1000


class Errors(NamedTuple):
    """Errors, found anew from the circuits and not taken from the search."""

    textbook: float | None
    level_3: float
    learned: float
    result: object
    wins: tuple[float, float] | None = None


def w_state(model, settings):
    circuit = circuits.w_state(model.num_qubits)
    state = Statevector(circuit)

    # The state is symmetric, so it does not matter where each qubit ends.
    def error(native):
        return 1 - state_fidelity(state, noisy_state(native, model), validate=False)

    qubits = range(model.num_qubits)
    rivals = [_level_3(circuit, model, layout, seed=0) for layout in permutations(qubits)]
    result = learn_circuit(state, model, task="state", start=circuit, layout=qubits, **settings)
    level_3 = min(map(error, [*rivals, result.baseline]))
    return Errors(None, level_3, error(result.circuit), result)


def qft(model, settings):
    circuit, layout = circuits.qft(3), [0, 1, 2]

    def error(native):
        process = noisy_process(native, model)
        # Rounded to three decimals, the paper's matrices are not exactly physical.
        return 1 - average_gate_fidelity(process, Operator(circuit), require_cp=False)

    result = learn_circuit(circuit, model, layout=layout, keep_order=True, **settings)
    textbook = circuits.textbook(circuit, model.target, layout)
    return Errors(error(textbook), error(result.baseline), error(result.circuit), result)


def overlap(model, settings):
    """The mean absolute error on pairs of mixed states that were not trained on."""
    circuit, layout = circuits.swap_test(), [1, 2, 0]
    rng = np.random.default_rng(0)
    training, validation = (_overlaps(n, rng) for n in (TRAINING_PAIRS, VALIDATION_PAIRS))
    result = learn_circuit(
        training, model, task="observable", start=circuit, layout=layout, **settings
    )
    ancilla = model.qubits[0].state
    inputs = np.kron(pauli_vectors(np.array([s.data for s, _ in validation])).T, ancilla).T
    values = np.array([value for _, value in validation])

    def errors(native):
        read = next(native.find_bit(i.qubits[0]).index for i in native.data if i.name == "measure")
        factors = [np.eye(4)[0]] * 3
        factors[read] = 2 * model.qubits[read].effect - np.eye(4)[0]
        observable = np.kron(np.kron(factors[2], factors[1]), factors[0])
        return np.abs(observable @ noisy_process(native, model).data.real @ inputs - values)

    rivals = [result.baseline, *(_level_3(circuit, model, layout, seed) for seed in range(10))]
    level_3 = min(map(errors, rivals), key=np.mean)
    textbook = errors(circuits.textbook(circuit, model.target, layout))
    learned = errors(result.circuit)
    wins = np.mean(learned < textbook), np.mean(learned < level_3)
    return Errors(textbook.mean(), level_3.mean(), learned.mean(), result, wins)


TASKS = {"w4": (w_state, 4), "w5": (w_state, 5), "qft3": (qft, 3), "overlap": (overlap, 3)}


def run(model_name, task_name, settings):
    task, width = TASKS[task_name]
    model = MODELS[model_name]().on(range(width))
    began = time.process_time(), time.perf_counter()
    errors = task(model, {"budget": BUDGET} | settings)
    result = errors.result
    return errors._asdict() | {
        "model": model_name,
        "task": task_name,
        "result": str(result),
        "gates": result.circuit.num_nonlocal_gates(),
        "noiseless_cost": result.noiseless_cost,
        "cpu_seconds": time.process_time() - began[0],
        "seconds": time.perf_counter() - began[1],
    }


def report(records):
    header = ["model", "task", "paper: textbook", "paper: learned", "textbook", "level 3", "ours"]
    rows, notes = [], []
    for r in records:
        published = PUBLISHED.get((r["model"], r["task"]), (None, None))
        errors = [r[key] and f"{r[key]:.4f}" for key in ("textbook", "level_3", "learned")]
        effort = r["gates"], round(r["cpu_seconds"]), round(r["seconds"])
        rows.append([r["model"], r["task"], *published, *errors, *effort])
        if r["wins"]:
            notes.append(
                f"Overlap on {r['model']}: ours beats the textbook's on {r['wins'][0]:.1%} "
                f"of pairs (paper, on Ourense: over 90%), and level 3's on {r['wins'][1]:.1%}."
            )
    table = markdown_table([*header, "our two-qubit gates", "CPU s", "wall s"], rows)
    title = "Infidelity (overlap: mean absolute error), simulated under the paper's models"
    return "\n\n".join([title, table, *notes])


def _level_3(circuit, model, layout, seed):
    return transpile(
        circuit,
        target=model.target,
        optimization_level=3,
        initial_layout=list(layout),
        seed_transpiler=seed,
    )


def _overlaps(count, rng):
    pairs = [[random_density_matrix(2, seed=rng) for _ in "ab"] for _ in range(count)]
    return [(a.tensor(b), np.vdot(a.data, b.data).real) for a, b in pairs]
