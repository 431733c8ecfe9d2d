import io
import struct
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, qasm2, qasm3, qpy, transpile
from qiskit.circuit import Parameter, ParameterVector
from qiskit.circuit.classical import expr
from qiskit.circuit.library import CXGate
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator

from qiskit_learned_layout.circuit.names import with_true_names
from qiskit_learned_layout.cli.files import (
    circuit_files,
    circuit_limits,
    circuit_parsing,
    qasm3_building,
)
from qiskit_learned_layout.cli.files.circuit_comparison import difference
from qiskit_learned_layout.cli.files.circuit_files import read_circuit, write_circuit
from tests.devices import line, make_target

DATA = Path(__file__).parents[1] / "data"
QASM2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
QASM3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'


def example():
    circuit = QuantumCircuit(2)
    circuit.sx(0)
    circuit.rzz(0.3, 0, 1)
    circuit.ecr(1, 0)
    return circuit


def as_qpy(circuits):
    buffer = io.BytesIO()
    qpy.dump(circuits, buffer)
    return buffer.getvalue()


def refusal(text):
    """What the child process would print, without the cost of starting one."""
    content = text.encode() if isinstance(text, str) else text
    with pytest.raises(Exception) as raised:
        circuit_parsing.check(content)
    return circuit_parsing.describe(raised.value, content)


@pytest.mark.parametrize(
    ("name", "form"), [("c.QPY", "QPY"), ("c.qasm", "OpenQASM 2"), ("c.qasm3", "OpenQASM 3")]
)
def test_round_trip(tmp_path, name, form):
    assert write_circuit(example(), tmp_path / name) == form
    assert Operator(read_circuit(tmp_path / name)).equiv(example())


@pytest.mark.parametrize("dumps", [qasm2.dumps, qasm3.dumps])
@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r")])
def test_text_from_other_systems(dumps, encoding, line_end):
    text = f"// OPENQASM 9; qreg q[999999999];\n{dumps(example())}".replace("\n", line_end)
    assert Operator(circuit_parsing.parse(text.encode(encoding))[0]).equiv(example())


def test_a_files_own_gate_keeps_its_meaning():
    text = "OPENQASM 2.0; gate sx a { U(pi,0,pi) a; } qreg q[1]; sx q[0];"
    assert Operator(circuit_parsing.parse(text.encode())[0]).equiv(Operator.from_label("X"))


def test_what_version_2_cannot_hold(tmp_path):
    circuit = QuantumCircuit(1)
    circuit.rx(Parameter("t"), 0)
    assert write_circuit(circuit, tmp_path / "c.qasm") == "OpenQASM 3"
    with pytest.raises(ValueError, match=r"Write a .qpy file"):
        write_circuit(circuit, tmp_path / "c.qasm2")
    with pytest.raises(ValueError, match=r"End it in .qpy"):
        write_circuit(circuit, tmp_path / "c.txt")


@pytest.mark.parametrize("version", ["2.0", "3.0"])
def test_no_other_file_is_included(tmp_path, monkeypatch, version):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.inc").write_text("qreg q[1];")
    for name in ("mine.inc", (tmp_path / "mine.inc").as_posix()):
        assert "can be included" in refusal(f'OPENQASM {version}; include "{name}";')


def doubling_gates(levels, calls):
    gates = [f"gate g{i + 1} a {{ {f'g{i} a; ' * calls}}}" for i in range(levels)]
    return f"{QASM2}gate g0 a {{ x a; }}{''.join(gates)} qreg q[1]; g{levels} q[0];"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "it is empty"),
        ("a,b\n1,2\n", "it is not OpenQASM 2, OpenQASM 3 or QPY"),
        (QASM2 + "qreg q[1];\nfoo q[0];", "line 4: 'foo' is not defined"),
        (QASM3 + "qubit q;\nh q\nh q;", "line 5"),
        (QASM3 + "qubit q;\nfoo q;", "line 4"),
        (QASM3 + "qubit q;\nh ? q;", "line 4"),
        (QASM2 + "qreg q[4000000000];", "limit of 100,000 qubits"),
        (QASM3 + "x $4000000000;", "limit of 100,000 qubits"),
        (QASM3 + "def f(qubit a) { h a; }", "line 3: Qiskit cannot import 'def f(qubit a)"),
        (QASM3 + "qubit q;\nstretch s;", "line 4: Qiskit cannot import 'stretch s;'"),
        (QASM3 + "uint n = 1;\nn += 1;", "save it as QPY"),
        (QASM3 + "const uint[2] n = 5;", "save it as QPY"),
        (QASM3 + "const int n = -3 / 2;", "save it as QPY"),
        (QASM3 + 'bit[2] c = "01";', "save it as QPY"),
        (QASM3 + "qubit[2] q; for int i in [0:1] { h q[i]; break; }", "save it as QPY"),
        (QASM3 + "qubit[2] q;\nh q[0];\nh r[0];", "line 5: Undefined symbol 'r'"),
        (QASM3 + "qubit[2] q; h q[2];", "Correct the file"),
        pytest.param(doubling_gates(40, 2), "limit of 5,000,000", id="doubling"),
        pytest.param(doubling_gates(70, 1), "limit of 64 levels", id="nesting"),
        pytest.param(as_qpy(example())[:90], "cut short", id="cut QPY"),
    ],
)
def test_refusals_name_the_cause(text, message):
    assert message in refusal(text)


def test_several_circuits_are_not_cut_to_one(tmp_path):
    (tmp_path / "two.qpy").write_bytes(as_qpy([example(), example()]))
    with pytest.raises(ValueError, match=r"two.qpy holds 2 circuits"):
        read_circuit(tmp_path / "two.qpy")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the memory limit")
def test_a_forged_width_cannot_fill_the_memory(tmp_path):
    content = as_qpy(QuantumCircuit(77))
    forged = content.replace(struct.pack("!I", 77), struct.pack("!I", 2**32 - 1), 1)
    (tmp_path / "c.qpy").write_bytes(forged)
    with pytest.raises(ValueError, match=r"c.qpy: (reading it went past|Qiskit cannot load)"):
        read_circuit(tmp_path / "c.qpy")


def test_slow_parsing_is_cut_off(tmp_path, monkeypatch):
    monkeypatch.setattr(circuit_files, "MAX_PARSING_SECONDS", 0.001)
    write_circuit(example(), tmp_path / "c.qasm")
    with pytest.raises(ValueError, match="parsing took over"):
        read_circuit(tmp_path / "c.qasm")


def test_modules_beside_the_circuit_are_not_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [entry for entry in sys.path if entry])
    (tmp_path / "qiskit.py").write_text("raise SystemExit(9)")
    (tmp_path / "c.qasm").write_text(QASM2 + "qreg q[1];\nfoo q[0];")
    with pytest.raises(ValueError, match=r"c.qasm: line 4: 'foo' is not defined"):
        read_circuit("c.qasm")


def test_no_cut_of_a_qpy_file_shows_a_backtrace():
    content = as_qpy(example())
    assert len({refusal(content[:end]) for end in range(6, len(content), 7)}) == 1
    assert "\x1b" not in refusal(content[:7])


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("if (b == 1) x q[0]; if (0 == b) h q[0];", "if (b) x q[0]; if (!b) h q[0];"),
        ("if (c[1] != 1) x q[0]; if (c == 1) h q[0];", "if (!c[1]) x q[0]; if (c == 1) h q[0];"),
        ("const float t = 1; uint n = 2**3 / 3; rx(t / 2) q[n];", "rx(0.5) q[2];"),
        ("const float t = 1; gate g(t) a { rx(t) a; } g(2 * t) q[0];", "rx(2) q[0];"),
        (
            "const int n = 3; for uint i in [0:n - 2] cx q[i], q[i + 1];",
            "cx q[0], q[1]; cx q[1], q[2];",
        ),
        (
            "for int i in [2:-1:1] { for int j in [0:i - 1] cz q[j], q[i]; }",
            "cz q[0], q[2]; cz q[1], q[2]; cz q[0], q[1];",
        ),
        ("if (b) { for int i in {2, 0} h q[i]; }", "if (b) { h q[2]; h q[0]; }"),
        ("const int i = 7; for int i in [0:1] rx(i) q[0];", "for int k in [0:1] rx(k) q[0];"),
        ('bit[2] d = "00";', "bit[2] d;"),
    ],
)
def test_version_3_that_qiskit_lacks_means_what_it_says(written, plain):
    start = QASM3 + "qubit[3] q; bit[2] c; bit b;"
    (circuit,) = circuit_parsing.parse((start + written).encode())
    assert difference(qasm3.loads(start + plain), circuit) is None


@pytest.mark.parametrize(
    "lines",
    [
        "rz(-3*pi/4) q[0];|rx(1.5e-3) q[1];|rz(pi) q[0];|rz(-2) q[1];|cx q[1],q[0];|sdg q[1];",
        "if (c[0])|x q[0];|h q[1];|t q[0];",
        "if (c[0]) {|x q[0];|h q[1];|}|else|x q[1];|s q[0];",
        "if (c[0]) // then;|x q[0];|h q[1];",
        "for int i in {1, 2}|x q[0];|h q[1];",
        "inv @|s q[0];|// x q[0];||t q[1];|/*;|x q[0];|*/",
        "rx(1) q[0];|rx(-pi) q[0];|if (c[0]) { rx(2) q[0]; rx(3) q[0]; }|rx(4) q[0]; rx(5) q[0];",
        "U(1, pi/2,-2*pi) q[0];|U(3, 2, 1) q[0];|id q[0];|id q[0];|cu(1,2,3,4) q[0], q[1];",
        "cu(1,2,3,4) q[0], q[1];|cu(4,3,2,1) q[0], q[1];|cp(1) q[0], q[1];|cp(2) q[0], q[1];",
        "reset q[0];|barrier q[1], q[0];|c[0] = measure q[1];|c[0] = measure q[1];|creg d[2];",
        "gate g(t) a { rx(t) a; }|g(1) q[0];|g(2) q[0];|g(3) q[0];",
        "ctrl @|// comment;|x q[0], q[1];|h q[1];",
    ],
)
def test_plain_gates_are_read_as_the_reference_parser_reads_them(lines):
    text = QASM3 + "qubit[2] q;\nbit[1] c;\n" + lines.replace("|", "\n")
    read, reference = circuit_parsing.parse(text.encode())[0], qasm3.loads(text)
    assert read == reference
    for ours, theirs in zip(read.data, reference.data, strict=True):
        assert ours.is_control_flow() or ours.operation == theirs.operation


@given(st.integers(0, 2**31))
@settings(max_examples=4)
def test_an_exported_circuit_reads_back_as_the_same_operator(seed):
    circuit = random_circuit(3, 12, seed=seed)
    text = qasm3.dumps(circuit)
    assert Operator(circuit_parsing.parse(text.encode())[0]) == Operator(qasm3.loads(text))


def test_a_bit_that_equals_one():
    (circuit,) = circuit_parsing.parse((DATA / "if_bit_equals_one.qasm").read_bytes())
    assert circuit.data[-1].operation.condition == (circuit.clbits[0], True)


@pytest.mark.parametrize("suffix", circuit_files.FORMATS)
@pytest.mark.parametrize("layout", [[4, 3, 2, 1, 0], [7, 6, 0, 1, 2]])
def test_a_conditional_gate_stays_on_its_qubit(tmp_path, suffix, layout):
    target = make_target(line(8), control_flow=True)
    circuit = qasm2.load(DATA / "if_five_qubits.qasm")
    path = tmp_path / f"c{suffix}"
    write_circuit(transpile(circuit, target=target, initial_layout=layout), path)
    load = {".qpy": lambda p: qpy.load(io.BytesIO(p.read_bytes()))[0], ".qasm3": qasm3.load}
    copy = load.get(suffix, qasm2.load)(path)
    assert AerSimulator().run(copy, shots=4).result().get_counts() == {"1 1": 4}


def with_parameters(count):
    circuit = QuantumCircuit(1)
    for angle in ParameterVector("t", count):
        circuit.rx(angle, 0)
    return circuit


def waiting(duration):
    circuit = QuantumCircuit(1)
    circuit.delay(
        circuit.add_stretch("s") if duration is None else duration, 0, unit=duration and "us"
    )
    return circuit


def on_condition(condition):
    circuit = QuantumCircuit(2, 2)
    with circuit.if_test(condition(*circuit.clbits)):
        circuit.x(1)
    return circuit


@pytest.mark.parametrize(
    ("circuit", "suffix"),
    [
        (with_parameters(11), ".qasm3"),  # _t_10_ would sort before _t_2_.
        (waiting(None), ".qasm"),
        (on_condition(expr.logic_and), ".qasm"),
    ],
)
def test_what_would_not_read_back_is_refused_and_qpy_holds_it(tmp_path, circuit, suffix):
    path = tmp_path / f"c{suffix}"
    path.write_text("earlier")
    with pytest.raises(ValueError, match=r"Write a \.qpy file"):
        write_circuit(circuit, path)
    assert path.read_text() == "earlier"
    assert write_circuit(circuit, tmp_path / "c.qpy") == "QPY"


@pytest.mark.parametrize(
    "circuit", [with_parameters(9), waiting(3), on_condition(lambda _, b: expr.logic_not(b))]
)
def test_version_3_holds_more(tmp_path, circuit):
    assert write_circuit(circuit, tmp_path / "c.qasm") == "OpenQASM 3"


@pytest.mark.parametrize("suffix", [".qasm2", ".qpy"])
def test_a_delay_never_loses_its_unit(tmp_path, suffix):
    try:
        write_circuit(waiting(3), path := tmp_path / f"c{suffix}")
    except ValueError as error:
        assert "would change its delay. Write a .q" in str(error)
    else:
        assert circuit_parsing.parse(path.read_bytes())[0].data[0].operation.unit == "us"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("x q[1]", "x q[0]"),
        ("0.5", "0.50001"),
        ("c == 1", "c == 2"),
        ("c[0] =", "c[1] ="),
        ("[0:2]", "[0:3]"),
        ("rz(i)", "rz(2 * i)"),
        ("4ns", "4us"),
        ("x q[1]; }", "} x q[1];"),
        ("reset q[0];", ""),
        ("bit[2] c;", "bit[3] c;"),
    ],
)
def test_every_change_is_a_difference(old, new):
    text = QASM3 + (
        "qubit[2] q; bit[2] c; rx(0.5) q[0]; c[0] = measure q[0]; if (c == 1) { h q[0]; x q[1]; }"
        "for int i in [0:2] rz(i) q[0]; delay[4ns] q[0]; reset q[0];"
    )
    assert (
        difference(qasm3.loads(text), qasm3.loads(text.replace("q[", "r[").replace(" q;", " r;")))
        is None
    )
    assert difference(qasm3.loads(text), qasm3.loads(text.replace(old, new)))


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        (QASM2 + "qreg q[50000];" + "h q;" * 2000, "5,000,000 operations"),
        (QASM2 + "qreg q[50000]; creg c[1];" + "if (c==1) rx(0.1) q;" * 101, "5,000,000 op"),
        (QASM2 + "qreg q[40000]; creg c[40000];" + "measure q -> c;" * 200, "5,000,000 op"),
        (QASM2 + "".join(f"qreg q{n}[99999];" for n in range(999)), "100,000 qubits"),
        (QASM3 + "const int n = 50000; qubit[n] q;" + "h q; reset q[1:];" * 60, "5,000,000 op"),
        (QASM3 + "qubit[50000] q; let r = q[0:9] ++ q[10:-1];" + "h r;" * 101, "5,000,000 op"),
        (QASM3 + "qubit[10**9] q;", "100,000 qubits"),
        (QASM3 + "qubit[50000] q; for int i in [0:200] { h q; x q[i]; }", "5,000,000 op"),
        (QASM3 + "qubit[999] q; for int i in [0:998] for int j in [0:998] cz q[i], q[j];", "200,"),
        (QASM3 + "qubit[1] q; for int i in [0:10**15] x q[0 * i];", "200,000 statements in loops"),
        (doubling_gates(40, 2).replace(QASM2, QASM3), "5,000,000 operations"),
        (doubling_gates(19, 2).replace(QASM2, QASM3), "200,000 calls"),
        (QASM3 + "qubit[1] q;" + "inv @ s q[0];" * 20001, "20,000 statements"),
        (QASM3 + "qubit q; bit c;" + "if (c) {" * 500 + "x q;" + "}" * 500, "64 levels"),
    ],
    ids=range(14),
)
def test_a_limit_is_named_before_the_circuit_is_built(text, limit, monkeypatch):
    monkeypatch.setattr(qasm3_building, "_CircuitBuilder", None)
    monkeypatch.delattr(circuit_limits, "check_circuit")
    assert f"limit of {limit}" in refusal(text)


def test_a_long_run_of_plain_gates_is_no_limit():
    gates = "".join(f"u2({n}, pi) $1; /* {n} */ cx $1, $0; // next\n" for n in range(15_000))
    (circuit,) = circuit_parsing.parse((QASM3 + gates).encode())
    assert [step.params[0] for step in circuit.data[::2]] == list(range(15_000))
    assert "line 15003: gate 'foo'" in refusal(QASM3 + gates + "foo $0;")


def test_qpy_from_a_newer_qiskit_is_called_that():
    assert "newer Qiskit" in refusal(b"QISKIT\xf0" + as_qpy(example())[7:])


def test_gates_of_one_name_are_each_counted(monkeypatch):
    monkeypatch.setattr(circuit_limits, "MAX_OPERATIONS", 50)
    circuit = QuantumCircuit(1)
    for length in (1, 50):
        body = QuantumCircuit(1, name="step")
        body.x([0] * length)
        circuit.append(body.to_gate(), [0])
    assert "limit of 50 operations" in refusal(as_qpy(circuit))


def calling(name, convert=QuantumCircuit.to_gate):
    body = QuantumCircuit(2, name=name)
    body.ry(0.3, 0)
    body.cz(0, 1)
    outer = QuantumCircuit(2, name="outer")
    outer.append(convert(body), [0, 1])
    circuit = QuantumCircuit(2)
    circuit.append(convert(body), [1, 0])
    circuit.append(convert(outer), [0, 1])
    return circuit


@pytest.mark.parametrize(
    "name", ["unitary", "delay", "measure", "barrier", "swap", "ecr", "rzz", "x", "if_else", "qft"]
)
def test_a_borrowed_name_changes_nothing(name):
    circuit = calling(name)
    contents = [as_qpy(circuit), circuit_files.serialized(circuit, "OpenQASM 2")]
    for content in contents:
        read = with_true_names(circuit_parsing.parse(content)[0])
        placed = transpile(read, basis_gates=["ecr", "rz", "sx", "x"])
        assert Operator.from_circuit(placed).equiv(calling("harmless"))


def test_a_files_own_swap_is_not_qiskits(tmp_path):
    text = "OPENQASM 2.0; gate swap a, b { CX a, b; } qreg q[2]; swap q[0], q[1];"
    (tmp_path / "c.qasm").write_text(text)
    placed = transpile(read_circuit(tmp_path / "c.qasm"), basis_gates=["cx", "u"])
    assert Operator.from_circuit(placed).equiv(CXGate())


def test_an_instruction_named_barrier_is_no_barrier():
    barriers = QuantumCircuit(2)
    barriers.barrier()
    lookalike = calling("barrier", QuantumCircuit.to_instruction)
    del lookalike.data[1]
    assert difference(lookalike, barriers)
