import pytest
from qiskit.quantum_info import SparsePauliOp

from qiskit_learned_layout.cli.observables import read_observables

EXPECTED = SparsePauliOp(["IZZ", "XII"], [1, -0.5])


@pytest.mark.parametrize(
    "text",
    [
        "IZZ, -0.5 XII",
        "Z0 Z1 - 0.5 X2",
        "z0z1 − 5e-1*x_2;",
        "# energy\r\nZ0*Z1\r\n-.5 X2\r\n",
        '{"IZZ": 1, "X2": -0.5}',
        '["IZZ", ["XII", -0.5]]',
    ],
)
def test_spellings_typed_and_in_a_file(text, tmp_path):
    (path := tmp_path / "terms.txt").write_text(text, "utf-16")
    assert read_observables(text, 3) == read_observables(str(path), 3) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "0 terms"),
        ("ZZ", "ZZ is on 2 qubits and the circuit has 3"),
        ("Z3", "from 0 to 2"),
        ("Z0 X0", "different qubits"),
        ("0,5 ZZI", "no term at '0,5 ZZI'"),
        ("ZZI 0.5", "no term at '0.5'"),
        ("ZZA", "no term at 'ZZA'"),
        ('[["ZZI", "a"]]', "not a term and its coefficient"),
    ],
)
def test_mistakes_are_named(text, message):
    with pytest.raises(ValueError, match=message):
        read_observables(text, 3)
