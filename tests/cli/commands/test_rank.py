import json
from datetime import timedelta
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner
from qiskit import QuantumCircuit, qasm2, qpy, transpile
from qiskit_ibm_runtime.fake_provider import FakeGuadalupeV2

from qiskit_learned_layout import rank_layouts, score_circuit
from qiskit_learned_layout.cli import main
from qiskit_learned_layout.cli.files import circuit_files

TOY = next((Path(__file__).parents[2] / "device" / "files" / "data").glob("ibm_toy_*.csv"))


@pytest.fixture(autouse=True)
def ghz(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # The trial parse in a child process has its own tests, and takes most of a run's time.
    monkeypatch.setattr(circuit_files, "_problem_with", lambda content: None)
    circuit = QuantumCircuit(3)
    circuit.h(0)
    circuit.cx(0, 1)
    circuit.cx(1, 2)
    circuit.measure_all()
    qasm2.dump(circuit, "ghz.qasm")
    return circuit


def rank(*arguments, backend="fake_guadalupe"):
    return CliRunner().invoke(main, ["rank", "ghz.qasm", "-b", backend, "--seed", "1", *arguments])


def layouts(*arguments, **backend):
    listed = json.loads(rank("--json", *arguments, **backend).stdout)["candidates"]
    return [entry["layout"] for entry in listed]


def test_json_and_the_written_circuit_agree_with_the_library(ghz):
    backend = FakeGuadalupeV2()
    printed = json.loads(rank("--json", "--top", "3", "--explain", "-o", "out.qpy").stdout)
    expected = rank_layouts(ghz, backend, top=3, seed=1)
    assert [(c["layout"], c["score"]) for c in printed["candidates"]] == [
        (c.layout, pytest.approx(c.score)) for c in expected
    ]
    default = transpile(ghz, backend, seed_transpiler=1)
    assert printed["qiskit"]["layout"] == default.layout.initial_index_layout(True)
    assert sum(printed["qiskit"]["by_cause"].values()) == pytest.approx(
        score_circuit(default, backend).log_score
    )
    with Path("out.qpy").open("rb") as file:
        assert qpy.load(file) == [expected[0].circuit]


def test_the_table_is_alone_on_standard_output():
    result = rank("--top", "2", "--plot")
    assert [line.split()[0] for line in result.stdout.splitlines()] == ["rank", "1", "2", "Qiskit"]
    assert "Ranking layouts" in result.stderr
    assert Path("layout.png").read_bytes().startswith(b"\x89PNG")
    assert "readout" in rank("--explain").stdout


def test_a_model_scores_every_row(monkeypatch):
    model = SimpleNamespace(predict=lambda circuits: [0.25] * len(circuits))
    monkeypatch.setattr("qiskit_learned_layout.cli.commands.rank._scorer", lambda path: model)
    printed = json.loads(rank("--json", "--top", "1").stdout)
    assert printed["candidates"][0]["score"] == printed["qiskit"]["score"] == pytest.approx(0.25)


def test_a_calibration_file_is_a_backend():
    assert sorted(layouts(backend=str(TOY))[0]) == [0, 1, 2]  # Its other two qubits are dead.


def test_constraints_reach_the_search():
    assert set().union(*layouts("--within", "0-4,7", "--avoid", "0,4:7")) <= {1, 2, 3, 4}


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["-b", "fake_guadelupe"], 1, "Did you mean guadalupe"),
        (["-b", "absent.csv"], 1, "Cannot read the calibration file"),
        (["-b", "fake_armonk"], 1, "3"),
        (["-o", "ghz.qasm"], 2, "is an input of this command"),
        (["-o", "out.txt"], 1, "End it in .qpy"),
        (["-o", "absent/out.qpy"], 2, "does not exist"),
        (["--plot", "chip.gif"], 1, "End it in .png"),
        (["--avoid", "3..5"], 2, "is not a qubit (3)"),
        (["--avoid", "99"], 1, "99"),
        (["--within", "1:2"], 2, "is a coupler"),
        (["--weights", "ghz.qasm"], 1, "weights file"),
    ],
)
def test_mistakes_are_named_and_lose_nothing(arguments, code, message, ghz):
    result = rank(*arguments)
    assert (result.exit_code, result.stdout) == (code, "")
    assert message in result.stderr.partition("Error:")[2]
    assert qasm2.load("ghz.qasm") == ghz


@pytest.mark.parametrize(
    ("arguments", "options"),
    [
        (["--observables", "Z0 Z1"], {"observables": "IZZ"}),
        (["--readout-mitigation"], {"readout_mitigation": True}),
        (["--dynamical-decoupling"], {"dynamical_decoupling": True}),
        (["--staggered-decoupling"], {"dynamical_decoupling": "staggered"}),
    ],
)
def test_both_sides_are_scored_for_the_job_as_it_will_run(ghz, arguments, options):
    backend = FakeGuadalupeV2()
    ghz.remove_final_measurements()
    qasm2.dump(ghz, "ghz.qasm")
    printed = json.loads(rank("--json", "--top", "1", *arguments).stdout)
    default = transpile(ghz, backend, seed_transpiler=1)
    assert [printed["candidates"][0]["score"], printed["qiskit"]["score"]] == pytest.approx(
        [
            rank_layouts(ghz, backend, top=1, seed=1, **options)[0].score,
            score_circuit(default, backend, **options).score,
        ]
    )
    for entry in (printed["candidates"][0], printed["qiskit"]):
        assert (entry["two_qubit_gates"], entry["two_qubit_depth"]) == (2, 2)
    assert printed["qiskit"]["duration"] == pytest.approx(default.estimate_duration(backend.target))


def test_effort_reaches_the_search():
    assert rank("--effort", "2").exit_code == 0
    assert "effort is a factor" in rank("--effort", "0").stderr


@pytest.mark.parametrize(
    ("name", "device"),
    [("if_five_qubits", "fez"), ("if_bit_equals_one", "fez"), ("wide_idle_27", "cairo")],
)
def test_files_that_qiskit_trips_over(name, device):
    source = Path(__file__).parents[1] / "data" / f"{name}.qasm"
    result = CliRunner().invoke(
        main, ["rank", str(source), "-b", device, "--top", "1", "-o", "o.qasm"]
    )
    assert (result.exit_code, Path("o.qasm").exists()) == (0, True)


def test_a_history_moves_the_choice():
    properties = FakeGuadalupeV2().properties().to_dict()
    properties["last_update_date"] -= timedelta(days=1)
    best = layouts()[0]
    for entry in properties["qubits"][best[1]]:
        entry["value"] = 0.45 if entry["name"] == "readout_error" else entry["value"]
    Path("past.json").write_text(json.dumps(properties, default=str))
    assert best[1] not in layouts("--history", "past.json")[0]
    assert "needs a backend that keeps its past" in rank("--history", "7").stderr


def test_qiskits_row_is_owned_up_to_when_it_wins():
    assert "scores higher" not in rank().stderr
    assert "It ignores --avoid" in rank("--within", "3,5,8").stderr


def test_our_rows_outlive_a_panic_of_qiskits(monkeypatch):
    def panic(*_, **__):
        raise type("PanicException", (BaseException,), {})

    monkeypatch.setattr("qiskit.transpile", panic)
    result = rank("--json", "--explain", "--plot")
    assert (result.exit_code, json.loads(result.stdout)["qiskit"]) == (0, None)
    assert "has no row" in result.stderr


def test_it_says_what_to_expect_for_a_precision():
    coarse, fine = (
        json.loads(rank("--json", "--top", "1", "--precision", precision).stdout)["outlook"]
        for precision in ("0.01", "0.001")
    )
    assert fine["shots"] == pytest.approx(100 * coarse["shots"], rel=1e-3)
    assert "Expect a fidelity of about" in rank().stderr
    assert "±0.05" in rank("--explain", "--precision", "0.05").stdout
