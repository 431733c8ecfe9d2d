import pytest

from qiskit_learned_layout.training import Dataset, evaluate
from tests.training.planted import chain, line

CLEAN = "layout,fidelity\n0 1 2,0.75\n5 4 3,0.5\n"


@pytest.fixture
def load(tmp_path):
    def load(text, **options):
        (tmp_path / "runs.csv").write_bytes(text.encode())
        return Dataset.load(tmp_path / "runs.csv", **options)

    return load


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        "\ufeffMy runs;\r\n;\r\nLayout;Fidelity\r\n0 1 2;0,75\r\n;\r\n5 4 3;0,5\r\n",
        ',layout,hellinger_fidelity\n0,"[0, 1, 2]",0.75\n1,"(5,4,3)",5e-1\n',
        "Qubits\tFidelity (%)\n0-1-2\t75\nq5 -> q4 -> q3\t50%\n",
        'fidelity;layout\n0,75;0,1,2\n0,5;"5;4;3"\n',
        'layout,fidelity\n"[np.int64(0), np.int64(1), np.int64(2)]",0.75\n[5 4 3],0.5\n',
    ],
)
@pytest.mark.parametrize("options", [{}, {"backend": line(), "circuit": chain([1, 1])}])
def test_every_spelling_reads_the_same(load, text, options):
    runs = [(run.placement, run.fidelity) for run in load(text, **options).runs]
    assert runs == [((0, 1, 2), 0.75), ((5, 4, 3), 0.5)]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("1 2 3,high", "not a number"),
        ("1 2 3,", "no value"),
        ("1 2 3,75", "not between 0 and 1"),
        ("1 2 3,-0.5", "not between 0 and 1"),
        ("1 2,0.5", "2 qubits"),
        ("1 2 2,0.5", "twice"),
        ("1 -2 3,0.5", "not a list of qubits"),
        ("1 2.5 3,0.5", "not a list of qubits"),
        (",0.5", "not a list of qubits"),
        ("6 7 8,0.5", "qubit 8"),
        ("0 3 6,0.5", "not joined by couplers"),
        ("0_1 0_2 0_3,0.5", "not a list of qubits"),
    ],
)
def test_a_bad_row_gets_its_file_line_and_cause(load, row, words):
    with pytest.raises(ValueError, match=rf"runs\.csv, line 5\b.*{words}"):
        load(f"{CLEAN}\n{row}\n", backend=line())


def test_optional_columns_name_the_circuit_the_device_and_the_product(load):
    dataset = load(
        "backend,circuit,layout,echo,calibration_product\n"
        "a,x,0_1 1_1,0.8,0.1\na,x,1_1 1_2,0.4,0.9\na,y,0 1 2,0.5,\nb,x,0 1,0.5,\n",
        fidelity_column="echo",
    )
    assert [(g.device, g.name, len(g)) for g in dataset] == [
        ("a", "x", 2),
        ("a", "y", 1),
        ("b", "x", 1),
    ]
    assert dataset.runs[0].placement == (1, 33)
    assert evaluate(dataset).methods["calibration product"].selection_error == 0.5


def test_another_devices_calibration_is_refused(load):
    with pytest.raises(ValueError, match=r"line 2: it ran on ibm_fez, but the backend is toy_line"):
        load("backend,layout,fidelity\nibm_fez,0 1,0.5\n", backend=line())


def test_qubits_out_of_line_order_use_the_couplers_among_them(load):
    (run,) = load("layout,fidelity\n3 1 2,0.5\n", backend=line()).runs
    circuit = run.circuit
    gates = (item.qubits for item in circuit.data if len(item.qubits) == 2)
    assert {tuple(sorted(circuit.find_bit(q).index for q in on)) for on in gates} == {
        (1, 2),
        (2, 3),
    }


def test_googles_measurements_load(real_data):
    (group,) = Dataset.load(real_data / "google-echo" / "weber-ghz4.csv")
    assert (len(group), group.source, group.fidelities[0]) == (1116, "hardware", 0.78974)


def test_a_devices_name_cannot_steer_the_terminal(tmp_path):
    (path := tmp_path / "runs.csv").write_text("layout,fidelity,backend\n0 1,0.9,a\x1b[2J\n")
    assert r"on a\x1b[2J," in repr(Dataset.load(path))
