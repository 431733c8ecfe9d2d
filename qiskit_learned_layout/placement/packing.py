"""Keeping circuits that run side by side apart on the chip."""

from collections.abc import Iterable

from ..device.calibration import Calibration


def halo(calibration: Calibration, qubits: Iterable[int], spacing: int = 1) -> set[int]:
    """These qubits, and all that are ``spacing`` couplers or fewer from one of them."""
    reached = rim = {int(qubit) for qubit in qubits}
    for _ in range(min(spacing, calibration.num_qubits)):
        rim = set(calibration.neighbours[list(rim)].ravel().tolist()) - reached - {-1}
        reached = reached | rim
    return reached


def pack_apart(
    qubit_sets: Iterable[Iterable[int]], calibration: Calibration, spacing: int = 1
) -> list[list[int]]:
    """The sets' indices in groups, whose members have ``spacing`` idle qubits between them."""
    groups: list[tuple[list[int], set[int]]] = []
    for index, qubits in enumerate(map(list, qubit_sets)):
        group = next((group for group in groups if group[1].isdisjoint(qubits)), None)
        if group is None:
            groups.append(group := ([], set()))
        group[0].append(index)
        group[1].update(halo(calibration, qubits, spacing))
    return [members for members, _ in groups]
