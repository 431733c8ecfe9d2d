"""``learned-layout demo``: our layout beside Qiskit's, judged on the simulated device."""

import math
from typing import Any

import click
import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import phase_estimation
from qiskit.quantum_info import hellinger_fidelity

from ...device.backend import Backend
from ...execution import SimulatedDevice
from ...search.context import check_width
from ...workloads.ideal import ideal_distribution
from ..backends import BACKEND_HELP, resolve_backend
from ..options import json_option, optimization_level_option, print_entries, print_json
from ..searching import size_of

PHASE_BITS = "10101"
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

    Lays out quantum phase estimation both ways and simulates each circuit. No job is sent.
    """
    found = resolve_backend(name)
    circuit = estimate_phase(PHASE_BITS)
    check_width(circuit.num_qubits, found.backend.num_qubits)
    results = compare(circuit, found.backend, optimization_level, seed)
    if as_json:
        print_json({"backend": found.name, "source": "simulation", "methods": results})
        return
    click.echo(
        f"Quantum phase estimation on {circuit.num_qubits} qubits, for {found.name} "
        f"at optimization level {optimization_level}.\n"
    )
    print_entries("method", results)
    change = (1 - results["learned"]["fidelity"]) / max(1 - results["Qiskit"]["fidelity"], 1e-9) - 1
    click.echo(
        f'\nlayout_method="learned" gives {abs(change):.0%} {"more" if change > 0 else "less"} '
        f"error here.\nThese figures are simulated, not measured: means over {DRAWS} draws of the "
        "device's hidden faults."
    )


def estimate_phase(bits: str) -> QuantumCircuit:
    """Phase estimation of a gate whose phase is the binary fraction ``0.bits``."""
    count = len(bits)
    gate = QuantumCircuit(1)
    gate.p(2 * math.pi * int(bits, 2) / 2**count, 0)
    circuit = QuantumCircuit(count + 1, count, name="phase_estimation")
    circuit.x(count)
    circuit.compose(phase_estimation(count, gate), inplace=True)
    circuit.measure(range(count), reversed(range(count)))
    return circuit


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
