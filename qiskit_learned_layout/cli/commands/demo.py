"""``learned-layout demo``: our layout beside Qiskit's, judged on the simulated device."""

from itertools import product
from typing import Any

import click
import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp, hellinger_fidelity

from ...device.backend import Backend
from ...execution import SimulatedDevice
from ...search.context import check_width
from ...workloads.ideal import ideal_distribution
from ..backends import BACKEND_HELP, resolve_backend
from ..options import json_option, optimization_level_option, print_entries, print_json
from ..searching import size_of

ORBITALS = 3
# One draw of a device's hidden faults can favour either layout by luck.
DRAWS = 10
METHODS = {"Qiskit": None, "learned": "learned"}


@click.command()
@click.option(
    "--backend",
    "-b",
    "name",
    default="fake_fez",
    show_default=True,
    metavar="NAME",
    help=BACKEND_HELP,
)
@optimization_level_option
@click.option(
    "--seed",
    type=click.IntRange(0, 2**32 - 1),
    default=0,
    show_default=True,
    help="Fixes both layouts and the simulated faults.",
)
@json_option
def command(name: str, optimization_level: int, seed: int, as_json: bool) -> None:
    """Compare our layout with Qiskit's on a simulated device.

    Transpiles a chemistry ansatz (UCCSD) both ways and simulates each circuit. No job is sent.
    """
    found = resolve_backend(name)
    circuit = uccsd_ansatz(ORBITALS)
    check_width(circuit.num_qubits, found.backend.num_qubits)
    results = compare(circuit, found.backend, optimization_level, seed)
    if as_json:
        print_json({"backend": found.name, "source": "simulation", "methods": results})
        return
    click.echo(
        f"A chemistry ansatz (UCCSD) on {circuit.num_qubits} qubits, for {found.name} "
        f"at optimization level {optimization_level}.\n"
    )
    print_entries("method", results)
    change = (1 - results["learned"]["fidelity"]) / max(1 - results["Qiskit"]["fidelity"], 1e-9) - 1
    click.echo(
        f'\nlayout_method="learned" gives {abs(change):.0%} {"more" if change > 0 else "less"} '
        f"error here.\nThese figures are simulated, not measured: means over {DRAWS} draws of the "
        "device's hidden faults."
    )


def uccsd_ansatz(orbitals: int) -> QuantumCircuit:
    """Single and double excitations of two electrons, in the Jordan-Wigner mapping."""
    circuit = QuantumCircuit(2 * orbitals, name="uccsd")
    circuit.x([0, orbitals])

    def lowering(mode: int) -> SparsePauliOp:
        terms = [("Z" * mode + axis, range(mode + 1), c) for axis, c in [("X", 0.5), ("Y", 0.5j)]]
        return SparsePauliOp.from_sparse_list(terms, circuit.num_qubits)

    up, down = (
        [lowering(spin + empty).adjoint() @ lowering(spin) for empty in range(1, orbitals)]
        for spin in (0, orbitals)
    )
    for index, excitation in enumerate([*up, *down, *(a @ b for a, b in product(up, down))]):
        generator = (1j * (excitation - excitation.adjoint())).simplify()
        circuit.append(PauliEvolutionGate(generator, 0.1 + 0.02 * index), circuit.qubits)
    return circuit.decompose(PauliEvolutionGate).measure_all(inplace=False)


def compare(circuit: QuantumCircuit, backend: Backend, level: int, seed: int) -> dict[str, Any]:
    """For each method, its mean fidelity, the size of its circuit and its layout."""
    ideal = ideal_distribution(circuit)
    devices = [SimulatedDevice(backend, seed=seed * DRAWS + draw) for draw in range(DRAWS)]
    target = getattr(backend, "target", backend)
    results = {}
    for method, layout_method in METHODS.items():
        placed = transpile(
            circuit,
            target=target,
            optimization_level=level,
            layout_method=layout_method,
            seed_transpiler=seed,
        )
        fidelities = [hellinger_fidelity(ideal, device.probabilities(placed)) for device in devices]
        results[method] = {
            "fidelity": float(np.mean(fidelities)),
            **size_of(placed, backend),
            "layout": placed.layout.initial_index_layout(filter_ancillas=True),
        }
    return results
