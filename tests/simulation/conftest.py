import pytest
from qiskit.circuit import Delay, Measure, Parameter, Reset
from qiskit.circuit.library import CZGate, RZGate, SXGate, XGate
from qiskit.providers import QubitProperties
from qiskit.transpiler import InstructionProperties, Target

from qiskit_learned_layout.execution.snapshots import snapshot


@pytest.fixture(scope="session")
def guadalupe():
    return snapshot("guadalupe")


@pytest.fixture(scope="session")
def line():
    """Makes the Target of a line of qubits, perfect and instant except for what is named."""

    def make(width=2, *, t1=None, t2=None, x_error=0.0, cz_error=0.0, readout=0.0, x_time=0.0):
        target = Target(dt=1e-9, qubit_properties=[QubitProperties(t1, t2)] * width)
        qubits = [(q,) for q in range(width)]
        pairs = [(q, q + 1)[::way] for q in range(width - 1) for way in (1, -1)]
        for operation, sites, seconds, error in [
            (RZGate(Parameter("angle")), qubits, 0.0, 0.0),
            (SXGate(), qubits, 0.0, 0.0),
            (XGate(), qubits, x_time, x_error),
            (CZGate(), pairs, 0.0, cz_error),
            (Measure(), qubits, 0.0, readout),
            (Reset(), qubits, 0.0, 0.0),
            (Delay(Parameter("time")), qubits, None, None),
        ]:
            target.add_instruction(
                operation, {site: InstructionProperties(seconds, error) for site in sites}
            )
        return target

    return make
