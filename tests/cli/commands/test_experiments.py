"""The commands for a whole experiment: together, pack and shape."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from qiskit import qasm2, qpy

from qiskit_learned_layout import best_shape, pack_circuits, place_together
from qiskit_learned_layout.cli import main
from qiskit_learned_layout.cli.files import circuit_files
from tests.devices import ghz, snapshot, used_qubits

DEVICE = snapshot("guadalupe")


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(circuit_files, "_problem_with", lambda content: None)
    qasm2.dump(ghz(3), "in-1.qasm")
    with Path("two.qpy").open("wb") as file:
        qpy.dump([ghz(2), ghz(3)], file)


def run(*arguments):
    return CliRunner().invoke(main, [*arguments, "-b", "fake_guadalupe", "--seed", "1"])


def written(name):
    with Path(name).open("rb") as file:
        return qpy.load(file)


def test_pack_agrees_with_the_library():
    result = run("pack", "two.qpy", "in-1.qasm", "--json", "-o", "out.qpy", "--plot")
    entries = json.loads(result.stdout)["circuits"]
    packed = pack_circuits([ghz(2), ghz(3), ghz(3)], DEVICE, seed=1)
    assert [entry["name"] for entry in entries] == ["two.qpy[0]", "two.qpy[1]", "in-1.qasm"]
    assert [entry["layout"] for entry in entries] == packed.layouts
    (circuit,) = written("out.qpy")
    assert [register.name for register in circuit.cregs] == ["c0_meas", "c1_meas", "c2_meas"]
    assert used_qubits(circuit) == set().union(*packed.layouts)
    assert Path("layout.png").exists()


def test_several_circuits_go_to_numbered_files_but_never_over_an_input():
    apart = ["pack", "two.qpy", "in-1.qasm", "--spacing", "20", "-o"]
    assert run(*apart, "out.qasm").stdout.splitlines()[0].split()[:2] == ["circuit", "name"]
    assert sorted(path.name for path in Path().glob("out*")) == [f"out-{i}.qasm" for i in range(3)]
    assert "in-1.qasm is an input" in run(*apart, "in.qasm").stderr
    assert not Path("in-0.qasm").exists()
    run(*apart, "out.qpy")
    assert len(written("out.qpy")) == 3


def test_shape_agrees_with_the_library():
    printed = json.loads(run("shape", "tree", "7", "--avoid", "1", "--json", "--plot").stdout)
    tree = best_shape(DEVICE, "tree", 7, avoid=[1], seed=1)
    assert (printed["qubits"], printed["depth"]) == (tree.qubits, tree.depth)
    assert [tuple(edge) for edge in printed["edges"]] == tree.edges
    assert "size: 12" in run("shape", "ring").stdout
    refused = run("shape", "ring", "7")
    assert (refused.exit_code, "12" in refused.stderr.partition("Error:")[2]) == (1, True)


def test_together_agrees_with_the_library():
    arguments = ["together", "two.qpy", "in-1.qasm", "--observables", "Z0 Z1"]
    printed = json.loads(run(*arguments, "--json", "-o", "out.qpy", "--plot").stdout)
    terms = ["ZZ", "IZZ", "IZZ"]
    expected = place_together([ghz(2), ghz(3), ghz(3)], DEVICE, seed=1, observables=terms)
    assert written("out.qpy") == expected
    assert printed["layout"] == expected[2].layout.initial_index_layout(filter_ancillas=True)
    assert [entry["two_qubit_gates"] for entry in printed["circuits"]] == [1, 2, 2]
    assert "once, or for each of 3" in run(*arguments, "--observables", "Z0").stderr
