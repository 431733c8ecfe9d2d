"""Which devices a data set comes from, also where it has no calibration."""

from collections.abc import Iterable
from dataclasses import replace

from ..device.calibration import Calibration
from ..device.record import DeviceRecord
from ..noise.weights import Weights


def uncalibrated(couplers: Iterable[Iterable[int]], width: int, name: str | None) -> Calibration:
    """A device of which only the parts that some circuits used are known."""
    return replace(Calibration.uniform(width, couplers), name=name)


def is_calibrated(calibration: Calibration) -> bool:
    """Whether the device reported anything."""
    return bool(calibration.qubit_operations or calibration.coupler_operations)


def distinct_devices(calibrations: Iterable[Calibration]) -> list[DeviceRecord]:
    """One record for each device, with every coupler that any of its calibrations lists."""
    records: list[DeviceRecord] = []
    # Calibrated ones first: they know the device's true width.
    for calibration in sorted(dict.fromkeys(calibrations), key=is_calibrated, reverse=True):
        new = replace(DeviceRecord.of(calibration), partial=not is_calibrated(calibration))
        for index, known in enumerate(records):
            if _could_be(known, calibration):
                records[index] = joined(known, new)
                break
        else:
            records.append(new)
    return records


def adapted(weights: Weights, calibration: Calibration) -> Weights:
    """``weights``, made to fit ``calibration``. Raises if they are another device's.

    Data without a calibration shows only a part of its device, and each file another part.
    """
    device = weights.device
    if device is not None and not is_calibrated(calibration) and _could_be(device, calibration):
        local = {
            cause: {on: value for on, value in factors.items() if max(on) < calibration.num_qubits}
            for cause, factors in weights.local.items()
        }
        weights = replace(weights, local=local, device=DeviceRecord.of(calibration))
    weights.local_arrays(calibration)
    return weights


def _could_be(record: DeviceRecord, calibration: Calibration) -> bool:
    if not is_calibrated(calibration):
        record = replace(DeviceRecord.of(calibration), name=record.name)
    return record.difference(calibration) is None


def joined(first: DeviceRecord, second: DeviceRecord) -> DeviceRecord:
    """Two records of one device as one."""
    edges = tuple(sorted({*first.edges, *second.edges}))
    width = max(first.num_qubits, second.num_qubits)
    return DeviceRecord(first.name or second.name, width, edges, first.partial and second.partial)
