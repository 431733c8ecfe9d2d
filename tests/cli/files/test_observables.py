import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.quantum_info import SparsePauliOp

from qiskit_learned_layout.cli.files.observables import read_observables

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
        "1*IZZ + -0.5*XII",
        "H = IZZ -\n  0.5 * XII",
        "IZZ 1\nXII -0.5\n",
        "IZZ * 1 - XII * 0.5",
        "IZZ: 1, XII: -0.5",
        "IZZ,1\nXII,-0.5\n",
        "1,IZZ\n-0.5,XII\n",
        '"IZZ","1,0"\n"XII","-0,5"\n',
        "IZZ;1\n;\nXII;-0,5\n",
        "Z0 Z1\t1\nX2\t-5E-01\n",
        "Z0 Z1\n-0,5 X2",
        "Ising chain, 3 sites\n\nterm size\nIZZ 1\nXII -0.5",
        "Ising\n,Pauli,Coeff,note\n0,IZZ,(1+0j),bond\n1,XII,(-0.5+0j),field\n",
        "pauli;qubits;weight\nZZ;0 1;1\nX;2;-0,5",
        "IZZ  # coupling\n-0.5 XII  // field\n",
        "QubitOperator:\n1.0 [Z0 Z1] +\n(-0.5+0j) [X2]",
        "1.0 * (Z(0) @ Z(1)) + -0.5 * X(2)",
        "  (1.0) [Z0 Z1]\n+ (-0.5) [X2]",
        "1.000*Z(q(0))*Z(q(1))-0.500*X(q(2))",
        "[('IZZ', (1+0j)), ('XII', (-0.5+0j))]",
        '[["IZZ", "1"], ["XII", "(-0.5+0j)"]]',
        "[(1, 'IZZ'), (-0.5, 'XII')]",
        '[["IZZ", 1], [-0.5, "XII"],]',
        '{"paulis": ["IZZ", "XII"], "coeffs": [1, -0.5]}',
        '[{"pauli": "IZZ", "coeff": 1}, {"pauli": "XII", "coeff": -0.5}]',
    ],
)
def test_spellings_typed_and_in_a_file(text, tmp_path):
    (path := tmp_path / "terms.txt").write_text(text, "utf-16")
    assert read_observables(text, 3) == read_observables(str(path), 3) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no terms"),
        ("ZZ", "ZZ is on 2 qubits and the circuit has 3"),
        ("Z3", "from 0 to 2"),
        ("Z0 X0", "different qubits"),
        ("1,500 ZZI", "could mark decimals or thousands"),
        ("ZZI 0.5 IXX", "unclear which term each number"),
        ("ZZI,0.5,IXX", "unclear which term each number"),
        ("ZZI,0,5", "unclear which term each number"),
        ("0.5 ZZI 0.2", "unclear which term each number"),
        ("ZZI\n0.5\nIXX", "line 2: it is unclear"),
        ("0.5 ZZA\n0.2 IXX", "line 1: there is no term at 'ZZA'"),
        ("theta ZZI\nIXX", "line 1: there is no term at 'theta"),
        ("ZZI,0.5\nIXX,(0.25)", "line 2: .* no plain number"),
        ("ZZI;0,5\nIXX;0,25-\nZZZ;1", "line 2: .* no plain number"),
        ("ZZI,#DIV/0!\nIXX,0.25", "line 1: .* no plain number"),
        ("bond,0.5\nIXX,0.25", "line 1: there is no term at 'bond"),
        ("ZZI -", "ends in a minus"),
        ("0.5j ZZI", "not a real number"),
        ("1e999 ZZI", "not a real number"),
        ("pauli,coeff\nZZI,\n", "line 2: it needs both"),
        ("SparsePauliOp(['ZZI', ...], coeffs=[1, ...])", "not a term"),
        ("[('ZZI', print(1))]", "plain numbers"),
        ("ZZA", "no term at 'ZZA'"),
        ('[["ZZI", "a"]]', "not a term and its coefficient"),
    ],
)
def test_mistakes_are_named(text, message):
    with pytest.raises(ValueError, match=message):
        read_observables(text, 3)


@pytest.mark.parametrize("text", ["Z0 - 0.5", "-0.5 + Z0", "1 [Z0] +\n-0.5 []", "Z0 - 0.5 * I"])
def test_a_constant_is_a_multiple_of_the_identity(text):
    assert read_observables(text, 2).equiv(SparsePauliOp(["IZ", "II"], [1, -0.5]))


def test_a_file_may_have_any_suffix(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("ising.data", "ZZZ"):
        (tmp_path / name).write_text("IZZ - 0.5 XII")
    assert read_observables("ising.data", 3) == EXPECTED
    assert read_observables("ZZZ", 3) == SparsePauliOp("ZZZ")


@given(
    st.lists(st.tuples(st.text("IXYZ", min_size=3, max_size=3), st.floats(-1e9, 1e9)), min_size=1)
)
def test_what_programs_print_reads_back(terms):
    operator = SparsePauliOp.from_list(terms)
    for text in (
        str(operator),
        str(operator.to_list()),
        str(operator.to_sparse_list()),
        str(terms),
        " + ".join(f"{size}*{pauli}" for pauli, size in terms),
        "\n".join(f"{pauli},{size}" for pauli, size in terms),
        "\n".join(f"{complex(size)} {pauli}" for pauli, size in terms),
    ):
        read = read_observables(text, 3)
        assert read.paulis == operator.paulis
        assert read.coeffs == pytest.approx(operator.coeffs, rel=1e-7, abs=1e-7)
