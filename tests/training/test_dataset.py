import pytest
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit import Parameter
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import hellinger_fidelity

from qiskit_learned_layout import Weights, score_circuit
from qiskit_learned_layout.training import Dataset, collect
from qiskit_learned_layout.training.fitting.choosing import scorer
from tests.training.planted import chain, line, measurements

LAYOUTS = [[0, 1, 2], [5, 4, 3], [4, 5, 6]]
COUNTS = [{"000": 40, "111": 50, "010": 10}, {"000": 70, "111": 30}, {"0x0": 5, "0x1": 5}]
IDEAL = {"000": 0.5, "111": 0.5}


def ghz(name="ghz"):
    circuit = QuantumCircuit(3, name=name)
    circuit.h(0)
    circuit.cx([0, 1], [1, 2])
    return circuit.measure_all(inplace=False)


def placed(circuit, layouts=LAYOUTS):
    return [transpile(circuit, line(), initial_layout=on, optimization_level=1) for on in layouts]


def test_counts_become_hellinger_fidelities_either_way():
    expected = [hellinger_fidelity(counts, IDEAL) for counts in COUNTS[:2]] + [0.25]
    (logical,) = Dataset.from_layouts(ghz(), LAYOUTS, COUNTS, line())
    (transpiled,) = Dataset.from_circuits(placed(ghz()), COUNTS, line())
    scores = [score_circuit(circuit, line()).log_score for circuit in placed(ghz())]
    for group in (logical, transpiled):
        assert group.fidelities == pytest.approx(expected)
        assert [list(run.placement) for run in group.runs] == LAYOUTS
        assert scorer(Weights.packaged())(group) == pytest.approx(scores)
        assert len(group.sweeps) == 1


def test_circuits_are_grouped_by_name_and_output():
    circuits = [*placed(ghz()), *placed(ghz("other")), *placed(chain([1, 1]).copy("ghz"))]
    assert [len(g) for g in Dataset.from_circuits(circuits, COUNTS * 3, line())] == [3, 3, 3]
    assert len(Dataset.from_circuits(circuits, COUNTS * 3, line(), names=["a"] * 9)) == 1


def test_circuits_that_lost_their_names_in_a_file_are_still_grouped():
    known = qasm2.LEGACY_CUSTOM_INSTRUCTIONS
    circuits = [qasm2.loads(qasm2.dumps(c), custom_instructions=known) for c in placed(ghz())]
    assert [len(group) for group in Dataset.from_circuits(circuits, COUNTS, line())] == [3]


def test_a_samplers_result_is_taken_as_it_is():
    circuits = placed(chain([1, 1]))
    dataset = Dataset.from_circuits(circuits, StatevectorSampler().run(circuits, shots=8).result())
    assert dataset.groups[0].fidelities == pytest.approx([1, 1, 1])
    assert (dataset.calibrations[0].num_qubits, dataset.source) == (8, "hardware")


def test_a_given_ideal_output_is_used():
    dataset = Dataset.from_layouts(ghz(), LAYOUTS[:2], COUNTS[:2], ideal="111")
    assert dataset.groups[0].fidelities == pytest.approx([0.5, 0.3])
    with pytest.raises(ValueError, match="string of 3 bits"):
        Dataset.from_layouts(ghz(), LAYOUTS[:2], COUNTS[:2], ideal={"11": 1})


def test_a_layout_that_needs_swaps_is_routed_with_a_warning():
    with pytest.warns(UserWarning, match="need swaps"):
        (group,) = Dataset.from_layouts(ghz(), [[0, 1, 2], [0, 2, 4]], [0.9, 0.8], line())
    assert [run.circuit.num_nonlocal_gates() > 2 for run in group.runs] == [False, True]


@pytest.mark.parametrize(
    ("layout", "result", "words"),
    [
        ([0, 1], 0.5, "has 2 qubits and the circuit 3"),
        ([0, 1, 1], 0.5, "twice"),
        ([6, 7, 8], 0.5, "qubit 8"),
        ([-1, 0, 1], 0.5, "qubit -1"),
        ("012", 0.5, "no layout"),
        ([0, 1, 2], 85, "not between 0 and 1"),
        ([0, 1, 2], float("nan"), "not between 0 and 1"),
        ([0, 1, 2], {"00": 5}, "3 bits"),
        ([0, 1, 2], {}, "no shots"),
        ([0, 1, 2], None, "counts or its fidelity"),
    ],
)
def test_a_bad_run_is_named_with_its_cause(layout, result, words):
    with pytest.raises(ValueError, match=f"Layout 1 of ghz.*{words}"):
        Dataset.from_layouts(ghz(), [[0, 1, 2], layout], [0.9, result], line())


def test_circuits_that_cannot_have_run_are_refused():
    far, wide, unbound = (QuantumCircuit(8) for _ in range(3))
    far.cx(0, 5)
    wide.ccx(0, 1, 2)
    unbound.rz(Parameter("a"), 0)
    for circuit, words in (
        (far, "does not couple"),
        (wide, "not transpiled"),
        (unbound, "unbound"),
    ):
        with pytest.raises(ValueError, match=f"Circuit 0.*{words}"):
            Dataset.from_circuits([circuit], [0.5], line())
    with pytest.raises(ValueError, match="1 circuits and 2 results"):
        Dataset.from_circuits([far], [0.5, 0.5])


def test_a_split_keeps_the_rounds_of_one_circuit_together():
    dataset = measurements(line()) + measurements(line(), noise=0)
    training, test = dataset.split(0.25, seed=0)
    assert (len(training), len(test)) == (18, 6)
    assert not {group.name for group in training} & {group.name for group in test}


def test_run_logs_merge_and_a_copy_counts_once(tmp_path):
    first, second, copy = (tmp_path / name for name in ("a.jsonl", "b.jsonl", "copy.txt"))
    for path, seed in ((first, 0), (second, 1)):
        collect(line(), path, circuits=[ghz()], layouts=3, shots=64, seed=seed, progress=False)
    copy.write_bytes(first.read_bytes())
    dataset = Dataset.load(first, second, copy)
    assert repr(dataset) == "<Dataset: 6 layouts of 2 circuits on toy_line, from simulation>"
    assert len({group.name for group in dataset}) == 1
    for run in dataset.runs:
        assert run.fidelity == pytest.approx(hellinger_fidelity(run.counts, IDEAL))
