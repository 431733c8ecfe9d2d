"""The error of a placed circuit under both noise models, simulated once and then cached."""

from functools import cache
from importlib.metadata import version
from pathlib import Path

from qiskit.quantum_info import hellinger_fidelity

from benchmarks.common import cached, content_hash
from qiskit_learned_layout import simulation
from qiskit_learned_layout.simulation.device import exact_probabilities

from . import stabilisers, stock
from .cases import backend_named
from .methods import fingerprint

# One draw of the hidden faults would decide every case on a device alike, by luck. So each device
# has a pool of them, and each case is the mean over a few: fewer where simulation is dear.
POOL = 16
DRAWS, DRAWS_PAST_8_QUBITS = 6, 2


class TooWideError(Exception):
    """Routing took the circuit over more qubits than the exact solver holds."""


@cache
def _hidden_device(name, draw):
    return simulation.SimulatedDevice(backend_named(name), seed=7000 + draw)


@cache
def _stock_model(name):
    return stock.StockModel(backend_named(name))


@cache
def _simulator_version():
    files = sorted(Path(simulation.__file__).parent.glob("*.py"))
    files += [Path(stock.__file__), Path(stabilisers.__file__)]
    packages = [version(name) for name in ("qiskit-aer", "qiskit-ibm-runtime")]
    return content_hash([packages, [file.read_text() for file in files]])


def errors(case, placed):
    """By noise model, a list of 1 − Hellinger fidelity, or of error per stabiliser if wide."""
    count = DRAWS if case.width <= 8 else DRAWS_PAST_8_QUBITS
    draws = [(case.seed + i) % POOL for i in range(count)]

    def error(steps):
        if case.is_wide:
            return stabilisers.error_per_stabiliser(
                steps, case.circuit, case.stabilisers, case.seed
            )
        try:
            found = exact_probabilities(steps, placed)
        except ValueError as refusal:
            raise TooWideError(refusal) from None
        return 1 - float(hellinger_fidelity(case.ideal, found))

    def compute():
        return {
            "simulated": [error(_hidden_device(case.device, i)._steps(placed)) for i in draws],
            "stock": [error(_stock_model(case.device).steps(placed))],
        }

    key = [repr(case), fingerprint(placed), draws, _simulator_version()]
    return cached("layouts", key, compute)


def dead_elements(case, placed):
    """How many qubits and couplers the circuit uses whose reported error is 1."""
    target = case.backend.target
    sites = {
        (item.name, tuple(placed.find_bit(qubit).index for qubit in item.qubits))
        for item in placed.data
        if item.name != "barrier"
    }
    return len({frozenset(on) for name, on in sites if (target[name][on].error or 0) >= 1})
