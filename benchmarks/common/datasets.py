"""Data sets of simulated results, without the checks that a user's data goes through."""

import numpy as np

from qiskit_learned_layout.training import Dataset
from qiskit_learned_layout.training.groups import Group, Run
from qiskit_learned_layout.training.importing.rows import KnownDevice


def simulated_dataset(
    circuits,
    placements,
    fidelities,
    backend,
    *,
    names=None,
    counts=None,
    ideals=None,
    dynamical_decoupling=False,
):
    """A group for each routed, native circuit, with a fidelity for each of its placements."""
    device, groups = KnownDevice.of(backend), []
    for i, circuit in enumerate(circuits):
        rows = zip(np.asarray(placements[i]).tolist(), fidelities[i], strict=True)
        runs = tuple(
            Run(
                circuit,
                tuple(placement),
                device.calibration,
                float(fidelity),
                counts=counts[i][j] if counts else None,
                ideal=ideals[i] if ideals else None,
                decoupled=dynamical_decoupling,
                target=device.target,
            )
            for j, (placement, fidelity) in enumerate(rows)
        )
        groups.append(Group(names[i] if names else f"circuit {i}", runs, "simulation"))
    return Dataset(groups)
