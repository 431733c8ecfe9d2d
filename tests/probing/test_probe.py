from itertools import combinations

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import SparsePauliOp, Statevector
from qiskit.transpiler import InstructionProperties

from qiskit_learned_layout import probe_layouts, rank_layouts, score_circuit
from qiskit_learned_layout.execution import JobError, SimulatedDevice
from qiskit_learned_layout.execution.log.run_log import read_run_log
from qiskit_learned_layout.probing import Annealing
from tests.execution.provider import line_target


def ghz(width=2):
    circuit = QuantumCircuit(width)
    circuit.h(0)
    for qubit in range(1, width):
        circuit.cx(qubit - 1, qubit)
    circuit.measure_all()
    return circuit


def triangle():
    """Needs a swap on a line, and gives 101."""
    circuit = QuantumCircuit(3)
    circuit.x(0)
    for pair in ((0, 1), (1, 2), (2, 1)):
        circuit.cx(*pair)
    circuit.ccz(0, 1, 2)
    circuit.measure_all()
    return circuit


def line(width=6, couplers=(), readout=()):
    """A line with some couplers' and qubits' errors changed."""
    target = line_target(width)
    for low, error in dict(couplers).items():
        for pair in ((low, low + 1), (low + 1, low)):
            target.update_instruction_properties("cz", pair, InstructionProperties(100e-9, error))
    for qubit, error in dict(readout).items():
        target.update_instruction_properties(
            "measure", (qubit,), InstructionProperties(1e-6, error)
        )
    return target


class Device(SimulatedDevice):
    """A device that is exactly as ``truth`` says, and remembers its jobs."""

    def __init__(self, truth):
        super().__init__(truth, seed=0, miscalibration=0)
        self.jobs = []

    def run(self, pubs, *, shots=None):
        self.jobs.append(pubs)
        return super().run(pubs, shots=shots)

    @property
    def circuits(self):
        return [circuit for job in self.jobs for circuit in job]


def couplers_of(circuit):
    steps = (item.qubits for item in circuit.data if item.name == "cz")
    return {tuple(sorted(circuit.find_bit(qubit).index for qubit in pair)) for pair in steps}


def test_it_leaves_the_coupler_that_the_calibration_wrongly_praises():
    reported = line(8, dict.fromkeys(range(7), 0.01) | {1: 0.007})
    device = Device(line(8, dict.fromkeys(range(7), 0.03) | {1: 0.1, 5: 0.002}))

    candidates = probe_layouts(ghz(), reported, sampler=device, budget=12, shots=4000, seed=0)

    assert rank_layouts(ghz(), reported)[0].qubits == [1, 2]
    assert candidates[0].qubits == [5, 6]
    assert couplers_of(candidates[0].circuit) == {(5, 6)}
    scores = [candidate.score for candidate in candidates]
    assert scores == sorted(scores, reverse=True)


@pytest.mark.parametrize("echo", ["framed", "plain", "random"])
def test_an_echo_is_what_two_depolarising_gates_leave_whatever_the_readout(echo):
    truth = line(2, {0: 0.06}, {0: 0.1, 1: 0.05})
    best, *_ = probe_layouts(
        ghz(), line(2), sampler=Device(truth), budget=4, shots=20_000, echo=echo, seed=0
    )
    kept = 1 - 0.06 * 4 / 3
    assert best.echo == pytest.approx(kept**2 + (1 - kept**2) / 4, abs=3 * best.echo_error + 0.004)
    assert 0.002 < best.echo_error < 0.006
    assert best.echo_kind == "all qubits"
    assert best.echo_fidelity == pytest.approx(0.94, abs=0.01)


@pytest.mark.parametrize("budget", [1, 2, 4, 13])
def test_the_budget_counts_every_circuit_and_is_announced_once(budget):
    device, costs = Device(line()), []

    def confirm(cost):
        assert not device.jobs
        costs.append(cost)
        return True

    probe_layouts(ghz(), line(), sampler=device, budget=budget, shots=64, confirm=confirm)

    assert len(device.circuits) == budget
    assert len(device.jobs) <= 3
    assert [(cost.circuits, cost.jobs) for cost in costs] == [(budget, len(device.jobs))]


def test_a_declined_cost_sends_nothing():
    device = Device(line())
    with pytest.raises(ValueError, match="declined"):
        probe_layouts(ghz(), line(), sampler=device, confirm=lambda cost: False)
    assert not device.jobs


@pytest.mark.parametrize("pack", [True, False])
def test_layouts_share_a_circuit_only_if_allowed_and_apart(pack):
    device = Device(target := line(12, dict.fromkeys(range(11), 0.01)))
    probe_layouts(ghz(), target, sampler=device, budget=3, shots=64, pack=pack, seed=0)
    used = [sorted(couplers_of(circuit)) for circuit in device.circuits]
    assert (max(map(len, used)) > 1) == pack
    assert all(b[0] - a[1] > 1 for pairs in used for a, b in combinations(pairs, 2))


@pytest.mark.parametrize("reported", [True, False])
def test_a_qubit_that_reads_badly_is_rejected(reported):
    truth = line(readout={1: 0.2})
    device = Device(truth)
    candidates = probe_layouts(
        ghz(), truth if reported else line(), sampler=device, budget=8, seed=0
    )
    assert all(1 not in candidate.qubits for candidate in candidates)
    probed = [1 in pair for circuit in device.circuits for pair in couplers_of(circuit)]
    assert any(probed) != reported


def test_a_circuit_that_needs_such_a_qubit_is_probed_with_a_warning():
    with pytest.warns(UserWarning, match="readout error is over 0.15"):
        best, *_ = probe_layouts(ghz(3), line(3, readout={1: 0.2}), budget=4, shots=64)
    assert best.qubits == [0, 1, 2]


def test_avoid_and_within_hold_for_every_circuit_sent():
    device = Device(line())
    probe_layouts(ghz(), line(), sampler=device, budget=5, avoid=iter([(2, 3)]), within=range(1, 5))
    used = {c.find_bit(q).index for c in device.circuits for item in c.data for q in item.qubits}
    assert used == {1, 2, 3, 4}
    assert not any((2, 3) in couplers_of(circuit) for circuit in device.circuits)


def test_a_lost_echo_falls_back_on_single_qubits():
    target = line(14, dict.fromkeys(range(13), 0.1))
    best, *_ = probe_layouts(ghz(12), target, sampler=Device(target), budget=1, shots=100, seed=0)
    assert (best.echo_kind, best.echo_fidelity) == ("per qubit", None)
    assert 0.5 < best.echo < 0.9


def test_a_sampler_without_noise_gives_echoes_of_one():
    target = line_target(4, readout=0.0)
    candidates = probe_layouts(triangle(), target, sampler=StatevectorSampler(), budget=6, shots=64)
    assert {candidate.echo for candidate in candidates} == {1.0}


@pytest.mark.parametrize("start", ["random", "score"])
@pytest.mark.parametrize("neighbourhood", ["fitted", "routed"])
def test_the_annealer_measures_distinct_layouts_that_run_the_circuit(neighbourhood, start):
    circuit = triangle()
    circuit.add_bits(QuantumCircuit(4).qubits[3:])  # one that nothing acts on
    device, settings = Device(line()), Annealing(neighbourhood=neighbourhood, start=start)

    candidates = probe_layouts(
        circuit, line(), sampler=device, budget=7, shots=256, annealing=settings, seed=1
    )

    assert [len(job) for job in device.jobs] == [3, 1, 1, 1, 1]
    assert len({tuple(candidate.layout) for candidate in candidates}) == 5
    echoes = [candidate.echo for candidate in candidates]
    assert echoes == sorted(echoes, reverse=True)
    for candidate in candidates:
        outcomes = device.probabilities(candidate.circuit)
        assert max(outcomes, key=outcomes.get) == "101"
        assert candidate.circuit.layout.initial_index_layout(True) == candidate.layout


@pytest.mark.parametrize("neighbourhood", ["fitted", "routed"])
@pytest.mark.parametrize("label", ["IIIZ", "ZIZI"])
def test_every_layout_of_a_walk_is_scored_for_the_observables(neighbourhood, label):
    circuit = triangle().remove_final_measurements(inplace=False)
    circuit.add_bits(QuantumCircuit(4).qubits[3:])  # observed, though nothing acts on it
    circuit.swap(0, 1)  # which the init stage only notes
    target, observable = line(readout={q: 0.01 * q for q in range(6)}), SparsePauliOp(label)
    settings = {"budget": 7, "shots": 64, "annealing": Annealing(neighbourhood=neighbourhood)}

    candidates = probe_layouts(circuit, target, observables=observable, seed=1, **settings)

    assert len(candidates) > 2
    for each in candidates:
        placed = observable.apply_layout(each.circuit.layout)
        expected = score_circuit(each.circuit, target, observables=placed).score
        assert each.predicted == pytest.approx(expected, abs=0.01)


def test_a_hot_routed_walk_does_not_scatter_over_the_chip():
    settings = Annealing(temperature=100, decay=1, neighbourhood="routed")
    candidates = probe_layouts(ghz(), line(16), budget=30, shots=16, annealing=settings, seed=0)
    assert max(len(candidate._scored.placement) for candidate in candidates) == 4


def test_only_the_echo_is_bound():
    circuit = QuantumCircuit(2)
    circuit.ry(Parameter("t"), 0)
    circuit.cx(0, 1)
    device = Device(line(2))

    best, *_ = probe_layouts(circuit, line(2), sampler=device, budget=1, parameter_values=[0.8])

    assert [parameter.name for parameter in best.circuit.parameters] == ["t"]
    (sent,) = device.circuits
    del sent.data[[item.name for item in sent.data].index("barrier") :]
    assert Statevector(sent).probabilities()[3] == pytest.approx(np.sin(0.4) ** 2)


def test_a_dynamic_circuit_is_refused_and_then_probed_by_random_circuits():
    circuit = QuantumCircuit(2, 2)
    circuit.rx(Parameter("t"), 0)
    circuit.measure(0, 0)
    circuit.cx(0, 1)
    circuit.measure(1, 1)
    device = Device(line())
    with pytest.raises(ValueError, match='echo="random"'):
        probe_layouts(circuit, line(), sampler=device)
    assert not device.jobs
    best, *_ = probe_layouts(circuit, line(), sampler=device, budget=4, echo="random", seed=0)
    assert best.echo > 0.9


@pytest.mark.parametrize(
    "argument",
    [
        {"budget": 0},
        {"budget": 2.5},
        {"budget": 10**6},
        {"shots": -1},
        {"seed": -1},
        {"echo": "loud"},
        {"annealing": True},
        {"max_readout_error": 0},
        {"avoid": [99]},
        {"within": 3},
    ],
)
def test_a_bad_argument_is_named_before_anything_is_sent(argument):
    device = Device(line())
    with pytest.raises((TypeError, ValueError), match=next(iter(argument))):
        probe_layouts(ghz(), line(), sampler=device, **argument)
    assert not device.jobs


def test_an_empty_circuit_is_refused():
    with pytest.raises(ValueError, match="nothing to probe"):
        probe_layouts(QuantumCircuit(2), line())


def test_a_seed_gives_one_answer():
    first, second = (probe_layouts(ghz(), line(), budget=5, shots=64, seed=3) for _ in range(2))
    assert first == second


@pytest.mark.parametrize("annealing", [None, Annealing()])
def test_a_probe_resumes_after_a_recalibration_and_pays_once(cloud, tmp_path, annealing):
    cloud.faults["program_run", 1, "after"] = OSError("lost")
    settings = {"budget": 6, "shots": 64, "log": tmp_path / "log.jsonl", "annealing": annealing}
    with pytest.raises(JobError):
        probe_layouts(ghz(), cloud.backend(), **settings)
    cloud.cx_errors = {(0, 1): 0.05, (3, 4): 0.001}

    resumed = probe_layouts(ghz(), cloud.backend(), **settings)
    with pytest.warns(UserWarning, match="holds this probe already"):
        again = probe_layouts(ghz(), cloud.backend(), **settings)

    assert len(cloud.paid) == len(set(cloud.paid)) == 6
    assert {str(each.layout): each.echo for each in again} == {
        str(each.layout): each.echo for each in resumed
    }
    measurements = read_run_log(settings["log"]).measurements()
    logged = {tuple(m.placement[qubit] for qubit in m.experiment.start) for m in measurements}
    assert logged == {tuple(candidate.layout) for candidate in resumed}


def test_fit_learns_from_the_echoes(tmp_path):
    pytest.importorskip("torch")
    from qiskit_learned_layout.training import Dataset, fit

    reported = line(8, dict.fromkeys(range(7), 0.01) | {1: 0.007})
    device = Device(line(8, dict.fromkeys(range(7), 0.01) | {0: 0.05, 1: 0.1}))
    probe_layouts(ghz(), reported, sampler=device, budget=16, log=tmp_path / "log.jsonl", seed=0)

    weights = fit(Dataset.load(tmp_path / "log.jsonl"), seed=0)

    assert rank_layouts(ghz(), reported)[0].qubits == [1, 2]
    assert 1 not in rank_layouts(ghz(), reported, weights=weights)[0].qubits
