"""How well the score forecasts the share of an observable's signal that a device keeps.

python -m benchmarks.observables {narrow,wide,time}
"""

import time
from contextlib import suppress
from functools import partial
from itertools import product
from typing import NamedTuple
from unittest import mock

import click
import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import efficient_su2, real_amplitudes
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import SparsePauliOp, Statevector
from qiskit.transpiler import CouplingMap, InstructionProperties
from qiskit_aer.noise import PauliLindbladError
from qiskit_ibm_runtime import fake_provider
from tqdm import tqdm

import qiskit_learned_layout as ll
from benchmarks.common import bootstrap, cached, markdown_table
from qiskit_learned_layout.circuit import sensitivity
from qiskit_learned_layout.execution import SimulatedDevice
from qiskit_learned_layout.execution.log.outline import outline

# A loss relative to a smaller signal than this says little, and nobody would measure it.
LEAST_SIGNAL = 0.2
GATE_ERRORS = {"cz": 2.5e-3, "sx": 2.5e-4, "x": 2.5e-4}
QUICK_WIDTH = 10  # wider cases take a minute for each simulation, so they get fewer
BAND = (0.67, 1.5)
DEVICES = ("Boston", "Fez", "Kingston", "Berlin")  # none was used to develop the method


def bonds(width):
    return [(q, q + 1) for first in (0, 1) for q in range(first, width - 1, 2)]


def ising(width, steps, rng, tilt=0.0):
    coupling = rng.uniform(0.2, 0.8)
    field = coupling * rng.uniform(0.3, 1.1)
    circuit = QuantumCircuit(width)
    for _ in range(steps):
        circuit.rx(field, range(width))
        circuit.rz(tilt * field, range(width))
        for bond in bonds(width):
            circuit.rzz(coupling, *bond)
    return circuit


def tilted_ising(width, steps, rng):
    return ising(width, steps, rng, tilt=rng.uniform(0.3, 1))


def heisenberg(width, steps, rng):
    hopping, anisotropy = rng.uniform(0.1, 0.3), rng.uniform(1, 3)
    circuit = QuantumCircuit(width)
    circuit.x(range(0, width, 2))
    for bond in bonds(width) * (steps // 2):
        circuit.rxx(hopping, *bond)
        circuit.ryy(hopping, *bond)
        circuit.rzz(hopping * anisotropy, *bond)
    return circuit


def hardware_efficient(width, steps, rng):
    family = (efficient_su2, real_amplitudes)[rng.integers(2)]
    ansatz = family(width, reps=steps // 4, entanglement="pairwise")
    spread = rng.choice([0.2, 0.5, np.pi])
    return ansatz.assign_parameters(rng.normal(0, spread, ansatz.num_parameters))


def qaoa(width, steps, rng):
    """A ramp on a path with a few chords, which need swaps."""
    chords = [rng.choice(width, 2, replace=False).tolist() for _ in range(width // 3)]
    circuit, layers = QuantumCircuit(width), steps // 6 + 1
    circuit.h(range(width))
    for share in (np.arange(layers) + 0.5) / layers:
        for bond in bonds(width) + chords:
            circuit.rzz(1.2 * share, *bond)
        circuit.rx(-1.2 * (1 - share), range(width))
    return circuit


FAMILIES = (ising, tilted_ising, heisenberg, hardware_efficient, qaoa)


class Case(NamedTuple):
    family: str
    circuit: QuantumCircuit
    observable: SparsePauliOp
    ideal: float


def narrow_case(family, width, rng):
    """A circuit and one of its local observables, drawn again until there is a signal."""
    while True:
        circuit = family(width, int(rng.integers(6, 25)), rng)
        name, first = rng.choice(["Z", "Z", "ZZ", "X"]), int(rng.integers(width - 1))
        on = range(first, first + len(name))
        observable = SparsePauliOp.from_sparse_list([(name, on, 1)], width)
        ideal = Statevector(circuit).expectation_value(observable).real
        if abs(ideal) >= LEAST_SIGNAL:
            return Case(family.__name__, circuit, observable, ideal)


def simulated_loss(case, placed, device):
    """Minus the log of the share of the signal that the simulated device keeps, exactly."""
    (pauli,) = case.observable.apply_layout(placed.layout).paulis
    qubits = np.flatnonzero(pauli.x | pauli.z).tolist()
    measured = QuantumCircuit(placed.num_qubits, len(qubits)).compose(placed)
    for qubit in np.flatnonzero(pauli.x).tolist():
        measured.rz(np.pi / 2, qubit)
        measured.sx(qubit)
    measured.measure(qubits, range(len(qubits)))
    value = sum(p * (-1) ** bits.count("1") for bits, p in device.probabilities(measured).items())
    return -np.log(max(value / case.ideal, 1e-3))


def light_cone_only():
    """Meanwhile, the score does what it does for a circuit with unbound parameters."""
    return mock.patch.object(sensitivity, "signal_losses", return_value=None)


def forecast_losses(placed, backend, observable, cause=None):
    """Our forecast, and that from the light cone alone."""
    budgets = [ll.score_circuit(placed, backend, observables=observable)]
    with light_cone_only():
        budgets.append(ll.score_circuit(placed, backend, observables=observable))
    return [-(budget.by_cause[cause] if cause else budget.log_score) for budget in budgets]


def summary(forecast, loss):
    ratios = np.divide(forecast, loss)
    inside = np.mean((BAND[0] <= ratios) & (ratios <= BAND[1]))
    error = np.mean(np.abs(np.exp(-np.array(forecast)) - np.exp(-np.array(loss))))
    return [len(ratios), f"{np.median(ratios):.2f}", f"{inside:.0%}", error]


@click.group()
def main():
    """The forecast loss of signal against a simulated one."""


def narrow_record(index, width, family, backend):
    """The losses of one case: forecast, and simulated in several ways."""
    case = narrow_case(family, width, np.random.default_rng([1, index]))
    manager = ll.learned_pass_manager(backend, observables=case.observable, seed_transpiler=index)
    placed = manager.run(case.circuit)
    with light_cone_only():
        rival = manager.run(case.circuit)

    def loss(circuit, even=False, **faults):
        key = [backend.name, index, outline(circuit), faults]
        device = SimulatedDevice(backend.target if even else backend, **faults)
        return cached("observables", key, partial(simulated_loss, case, circuit, device))

    ours, cone = forecast_losses(placed, backend, case.observable)
    record = {"ours": ours, "cone": cone, "reported": loss(placed, miscalibration=0)}
    record["hidden"] = loss(placed, seed=10 * index)
    # A Target has one readout error for both outcomes.
    record["even"] = loss(placed, even=True, miscalibration=0, crosstalk=0)
    if width <= QUICK_WIDTH:
        record["others"] = np.median([loss(placed, seed=10 * index + n) for n in range(1, 6)])
        record["rival"] = loss(rival, seed=10 * index)
    return record


@main.command()
def narrow():
    """Circuits of 6 to 12 qubits on the simulated device."""
    backends = [getattr(fake_provider, f"Fake{name}")() for name in DEVICES]
    records, widths = [], [6, 7, 8, 9, 10] * 4 + [11, 12]
    for index, case in enumerate(tqdm([*product(widths, FAMILIES)], unit=" cases")):
        with suppress(ValueError):  # swaps took it past the 12 qubits that can be simulated exactly
            records.append(narrow_record(index, *case, backends[index % len(backends)]))

    def columns(*keys):
        return np.array([[r[key] for key in keys] for r in records if r.keys() >= {*keys}]).T

    rows = [
        ["As reported, with even readout and no ZZ", "Ours", *summary(*columns("ours", "even"))],
        ["As reported", "Ours", *summary(*columns("ours", "reported"))],
        ["As reported", "Light cone", *summary(*columns("cone", "reported"))],
        ["Hidden faults", "Ours", *summary(*columns("ours", "hidden"))],
        ["Hidden faults", "Light cone", *summary(*columns("cone", "hidden"))],
        [
            "Hidden faults",
            "The simulator, with other faults",
            *summary(*columns("others", "hidden")),
        ],
    ]
    header = ["Device", "Forecast", "Cases", "Median ratio", "Within 0.67–1.5", "Mean error"]
    click.echo(markdown_table(header, rows))
    errors = np.abs(1 - np.exp(-columns("hidden", "rival"))).T
    gain = bootstrap(errors, lambda pairs: pairs[:, 0].sum() / pairs[:, 1].sum())
    click.echo(f"The error on our layouts, over that on the light cone's: {gain:.2f}")


def even_line(width):
    """A line of qubits whose gates all have the errors of a middling Heron's."""
    gates, couplers = list(GATE_ERRORS), CouplingMap.from_line(width)
    target = GenericBackendV2(width, [*gates, "rz"], coupling_map=couplers, seed=0).target
    for name, error in GATE_ERRORS.items():
        for on, properties in list(target[name].items()):
            target.update_instruction_properties(
                name, on, InstructionProperties(properties.duration, error)
            )
    return target


def reference_values(placed, observable, strings):
    """The value without noise and with depolarising gates, by IBM's pauli-prop."""
    from pauli_prop import propagate_through_circuit

    channels = {}
    for name, error in GATE_ERRORS.items():
        width = 2 if name == "cz" else 1
        paulis = ["".join(letters) for letters in product("IXYZ", repeat=width)][1:]
        rate = -np.log(1 - error / (1 - 0.5**width)) / 4**width
        channels[name] = PauliLindbladError(paulis, [rate] * len(paulis))
    noisy = placed.copy_empty_like()
    for item in placed.data:
        noisy.append(item)
        if item.name in channels:
            noisy.append(channels[item.name], item.qubits)
    values = []
    for circuit in (placed, noisy):
        terms = observable.apply_layout(placed.layout)
        terms, _ = propagate_through_circuit(terms, circuit, strings, 1e-6, "h")
        values.append(float(terms.coeffs[~terms.paulis.x.any(axis=1)].sum().real))
    return values


@main.command()
@click.option("--strings", default=50_000, help="The Pauli strings that the reference keeps.")
def wide(strings):
    """Circuits of 40 to 100 qubits against Pauli propagation, with the errors of gates alone."""
    rows, sizes = [], [(40, 20), (70, 8), (100, 14)]
    for index, ((width, steps), family) in enumerate(tqdm([*product(sizes, FAMILIES[:4])])):
        target, observables = even_line(width), one_z_and_all(width)
        circuit = family(width, steps, np.random.default_rng([2, index]))
        placed = transpile(circuit, target=target, initial_layout=range(width), seed_transpiler=0)
        reference = partial(reference_values, placed, observables["one Z"], strings)
        ideal, noisy = cached("observables", [width, steps, index, strings], reference)
        loss, ratios = -np.log(noisy / ideal), []
        for observable in observables.values():
            observable = observable.apply_layout(placed.layout)
            ratios += [
                f"{f / loss:.2f}" for f in forecast_losses(placed, target, observable, "gates")
            ]
        # In Trotter steps on an even line, all qubits but the outer ones lose the same share.
        ratios = ratios[:2] + [None] * 2 if family is hardware_efficient else ratios
        rows.append([family.__name__, width, placed.count_ops()["cz"], ideal, loss, *ratios])
    header = ["Circuit", "Qubits", "cz", "Value", "Loss"]
    header += ["One Z: ours", "light cone", "Mean Z: ours", "light cone"]
    click.echo(markdown_table(header, rows))


def one_z_and_all(width):
    terms = [("Z", [qubit], 1 / width) for qubit in range(width)]
    return {
        "one Z": SparsePauliOp.from_sparse_list([("Z", [width // 2], 1)], width),
        "mean Z": SparsePauliOp.from_sparse_list(terms, width),
    }


@main.command(name="time")
def timing():
    """Seconds to transpile 20 Ising steps on 100 qubits. Run it on two releases to compare."""
    backend, circuit = fake_provider.FakePittsburgh(), ising(100, 20, np.random.default_rng(0))
    for name, observable in one_z_and_all(100).items():
        seconds = []
        for seed in range(7):
            start = time.process_time()
            manager = ll.learned_pass_manager(backend, observables=observable, seed_transpiler=seed)
            manager.run(circuit)
            seconds.append(time.process_time() - start)
        click.echo(f"{name}: {np.median(seconds):.2f} s")


if __name__ == "__main__":
    main()
