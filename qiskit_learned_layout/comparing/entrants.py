"""The transpiled circuits that are compared."""

from collections.abc import Mapping
from typing import Any

from qiskit import QuantumCircuit, transpile
from qiskit.providers import BackendV2
from qiskit.quantum_info import SparsePauliOp

from ..api.placed import score_circuit
from ..circuit.names import with_true_names
from ..execution.log.stored_circuits import decode_circuit, encode_circuit
from ..execution.runner import Runner
from ..passes.preset import learned_pass_manager
from .measuring import measures, with_measurements
from .request import OURS, QISKITS, CompareRequest

QISKITS_LEVEL = 3


def transpiled(request: CompareRequest, runner: Runner, seed: int) -> dict[str, QuantumCircuit]:
    """Our circuit, Qiskit's and the rivals, with their parameters unbound."""
    manager = learned_pass_manager(
        runner.backend,
        request.optimization_level,
        seed_transpiler=seed,
        weights=request.weights,
        observables=request.observables,
        dynamical_decoupling=runner.options["dynamical_decoupling"],
    )
    ours = manager.run(request.circuit)
    is_backend = isinstance(runner.backend, BackendV2)
    device = {"backend": runner.backend} if is_backend else {"target": runner.target}
    qiskits = transpile(
        request.circuit, **device, optimization_level=QISKITS_LEVEL, seed_transpiler=seed
    )
    return {OURS: ours, QISKITS: qiskits, **request.rivals}


def checked(
    request: CompareRequest, runner: Runner, circuits: Mapping[str, QuantumCircuit]
) -> dict[str, QuantumCircuit]:
    """The circuits with their parameters bound, if each can stand for the user's on the device."""
    bound = {}
    for name, circuit in circuits.items():
        try:
            bound[name] = prepared(request, circuit)
            score_circuit(bound[name], runner.backend, weights=request.weights)
            encode_circuit(bound[name])
        except ValueError as error:
            raise ValueError(f"The {name!r} circuit cannot be compared. {error}") from None
    return bound


def forecast(
    request: CompareRequest, runner: Runner, placed: QuantumCircuit, terms: SparsePauliOp | None
) -> float:
    """The score of a circuit, for terms on the user's qubits."""
    if terms is not None:
        terms = terms.apply_layout(final_qubits(placed), placed.num_qubits)
    decoupled = runner.options["dynamical_decoupling"]
    options: dict[str, Any] = {"weights": request.weights, "dynamical_decoupling": decoupled}
    return score_circuit(placed, runner.backend, observables=terms, **options).score


def first_qubits(placed: QuantumCircuit) -> list[int]:
    """The physical qubit on which each of the user's qubits starts."""
    if placed.layout is None:
        return list(range(placed.num_qubits))
    return list(placed.layout.initial_index_layout(filter_ancillas=True))


def final_qubits(placed: QuantumCircuit) -> list[int]:
    """The physical qubit on which each of the user's qubits ends."""
    return list(placed.layout.final_index_layout()) if placed.layout else first_qubits(placed)


def as_it_ran(stored: dict[str, Any], like: QuantumCircuit) -> QuantumCircuit:
    """A logged circuit, with the classical registers of the user's."""
    logged = decode_circuit(stored)
    if logged.num_clbits != like.num_clbits:
        return logged
    return QuantumCircuit(*logged.qregs, like.clbits, *like.cregs).compose(logged)


def prepared(request: CompareRequest, placed: QuantumCircuit) -> QuantumCircuit:
    """A transpiled circuit with its parameters bound, and with the measurements of the user's."""
    placed, circuit = request.bound(with_true_names(placed)), request.circuit
    if request.adds_measurements and not measures(placed):
        if len(final := final_qubits(placed)) != circuit.num_qubits:
            raise ValueError(
                f"It has no layout that says where the circuit's {circuit.num_qubits} qubits end. "
                "Pass it as transpile returned it, or from a QPY file."
            )
        return with_measurements(placed, dict.fromkeys(final if measures(circuit) else (), "Z"))
    if not measures(circuit):
        raise ValueError("We add the observables' measurements. Transpile it without any.")
    if not measures(placed) or placed.num_clbits != circuit.num_clbits:
        raise ValueError(
            f"It must measure into the circuit's {circuit.num_clbits} classical bits. "
            "Transpile the circuit together with its measurements."
        )
    return placed
