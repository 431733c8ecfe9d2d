"""The error of a placed circuit under each noise, simulated once and then cached."""

from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np
from qiskit.quantum_info import hellinger_fidelity

from benchmarks.common import cached, content_hash
from qiskit_learned_layout import simulation
from qiskit_learned_layout.simulation.channels import Readout
from qiskit_learned_layout.simulation.device import SimulatedDevice, exact_probabilities

from . import stabilisers, stock
from .cases import backend_named
from .methods import fingerprint

# One draw of the hidden faults would decide every case on a device alike, by luck. So each device
# has a pool of them, and each case is the mean over a few: fewer where simulation is dear.
POOL = 16
DRAWS, DRAWS_PAST_8_QUBITS = 4, 1


class TooWideError(Exception):
    """Routing took the circuit over more qubits than the exact solver holds."""


@cache
def _hidden_device(name, draw, decoupled):
    backend = backend_named(name)
    return SimulatedDevice(backend, seed=7000 + draw, dynamical_decoupling=decoupled)


@cache
def _stock_model(name):
    return stock.StockModel(backend_named(name))


@cache
def _simulator_version():
    files = sorted(Path(simulation.__file__).parent.glob("*.py"))
    files += [Path(stock.__file__), Path(stabilisers.__file__)]
    packages = [version(name) for name in ("qiskit-aer", "qiskit-ibm-runtime")]
    return content_hash([packages, [file.read_text() for file in files]])


def _steps(case, placed, noise, draw):
    if noise == "stock":
        return _stock_model(case.device).steps(placed)
    steps = _hidden_device(case.device, draw, noise == "decoupled")._steps(placed)
    if noise == "mitigated":
        return [s._replace(misread=(0.0, 0.0)) if isinstance(s, Readout) else s for s in steps]
    return steps


def errors(case, placed, noise="simulated"):
    """For each draw of the faults: 1 − Hellinger fidelity, or the error per stabiliser if wide.

    ``noise`` is "simulated"; the same "decoupled", or with readout errors wholly "mitigated"; or
    Aer's "stock" model.
    """
    count = DRAWS if case.width <= 8 else DRAWS_PAST_8_QUBITS
    count = 1 if noise == "stock" else count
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

    key = [repr(case), fingerprint(placed), noise, draws, _simulator_version()]
    return cached("layouts", key, lambda: [error(_steps(case, placed, noise, i)) for i in draws])


def shots_to_mitigate(case, placed):
    """The mean factor by which mitigation raises the shots for an estimate of one qubit's Z."""
    read = [placed.find_bit(i.qubits[0]).index for i in placed.data if i.name == "measure"]
    misread = np.array([case.backend.target["measure"][qubit,].error for qubit in read])
    return float(np.mean(np.maximum(1 - 2 * misread, 0.01) ** -2))
