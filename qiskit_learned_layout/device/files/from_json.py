"""IBM's ``BackendProperties`` as JSON: one calibration, or a series in a list or one to a line."""

import datetime as dt
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from qiskit.circuit.library import get_standard_gate_name_mapping

from ..._support.files import parse_json
from ..._support.terminal import printable
from ..._support.times import parse_time
from .sheet import MAX_QUBITS, UNITS, GateFigures, Sheet, range_problem

_SCALES = {
    "": {"": 1.0, "%": 0.01},
    "s": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9},
    "Hz": {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9},
}
_DATED = ("T1", "T2", "gate_error")
_OLDEST = dt.datetime.min.replace(tzinfo=dt.timezone.utc)


def sheets_from_json(text: str, source: str, date: str | dt.date | None) -> Iterator[Sheet]:
    """The calibrations up to ``date``, newest first. Each is read when it is asked for."""
    latest = None if date is None else _end_of(date)
    try:
        series = [(_date_of(properties), properties) for properties in _documents(text)]
        series.sort(key=lambda entry: entry[0] or _OLDEST)
        in_time = [entry for entry in series if latest is None or (entry[0] or _OLDEST) <= latest]
        yield from (_sheet(properties, when) for when, properties in reversed(in_time))
    except ValueError as error:
        remedy = "Save backend.properties().to_dict() again"
        raise ValueError(f"{source} cannot be read: {error}. {remedy}.") from None
    if not in_time:
        first = min(when for when, _ in series if when).isoformat()
        raise ValueError(f"{source} starts at {first}, after {date}. Give a later date.")


@contextmanager
def _inside(place: str) -> Iterator[None]:
    """Put ``place`` before an error, and report an entry of the wrong shape as one."""
    try:
        yield
    except KeyError as error:
        raise ValueError(f"{place} has no {error}") from None
    except (TypeError, AttributeError, OverflowError):
        raise ValueError(f"{place} is not laid out as in IBM's backend properties") from None
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None


def _documents(text: str) -> list[dict[str, Any]]:
    text = re.sub(r"^(?:```|//)[^\r\n]*", "", text, flags=re.MULTILINE)
    lines = [(n, line) for n, line in enumerate(re.split(r"\r\n?|\n", text), 1) if line.strip()]
    if len(lines) > 1 and re.fullmatch(r"\s*\{.+\}\s*", lines[0][1]):
        documents = []
        for number, line in lines:
            with _inside(f"line {number}"):
                documents.append(parse_json(line))
    else:
        parsed = parse_json(text)
        documents = parsed if isinstance(parsed, list) else [parsed]
    found = [d.get("properties", d) if isinstance(d, dict) else d for d in documents]
    if not found or not all(isinstance(d, dict) and "qubits" in d and "gates" in d for d in found):
        raise ValueError("it does not hold backend properties, which have 'qubits' and 'gates'")
    names = {printable(str(properties.get("backend_name"))) for properties in found}
    if len(names) > 1:
        raise ValueError(f"it mixes the devices {', '.join(sorted(names)[:5])}")
    return found


def _end_of(date: str | dt.date) -> dt.datetime:
    text = str(date).strip()
    try:
        return parse_time(text if ":" in text else f"{text}T23:59:59.999999")
    except ValueError:
        raise ValueError(f"date={text!r} is not a date. Write it as 2025-01-31.") from None


def _date_of(entry: dict[str, Any], key: str = "last_update_date") -> dt.datetime | None:
    date = entry.get(key)
    with _inside(key):
        # The runtime's own encoder wraps a date in an object.
        return parse_time(date["__value__"] if isinstance(date, dict) else date) if date else None


def _sheet(properties: dict[str, Any], date: dt.datetime | None) -> Sheet:
    name = properties.get("backend_name")
    sheet = Sheet(printable(name.strip()) if isinstance(name, str) else None, date)
    qubits, gates, general = (properties.get(key) or [] for key in ("qubits", "gates", "general"))
    if not all(isinstance(part, list) for part in (qubits, gates, general)):
        raise ValueError("'qubits', 'gates' and 'general' must be lists")
    if not 0 < len(qubits) <= MAX_QUBITS:
        raise ValueError(f"it has {len(qubits)} qubits, not 1 to {MAX_QUBITS}")
    for qubit, entries in enumerate(qubits):
        with _inside(f"qubit {qubit}"):
            sheet.qubits.append(_figures(entries))
            sheet.measured |= {(name, (qubit,)): when for name, when in _dates(entries).items()}
            if not _is_operational(entries):
                sheet.out_of_service.add(qubit)
    standard = get_standard_gate_name_mapping()
    for index, gate in enumerate(gates):
        with _inside(f"entry {index} of 'gates'"):
            if (name := gate["gate"].strip().lower()) in standard:
                _add_gate(sheet, name, standard[name].num_qubits, gate)
    if not sheet.gates:
        raise ValueError("it lists no gate that Qiskit knows")
    for index, entry in enumerate(general):
        with _inside(f"entry {index} of 'general'"):
            if entry["name"].startswith("zz_") and (rate := _value(entry, "Hz")) is not None:
                sheet.zz[entry["name"].strip()] = rate
    with _inside("'general_qlists'"):
        for chain in properties.get("general_qlists") or ():
            sheet.chains.append(
                {"name": str(chain["name"]), "qubits": [*map(int, chain["qubits"])]}
            )
    return sheet


def _add_gate(sheet: Sheet, name: str, width: int, gate: dict[str, Any]) -> None:
    qubits = [float(qubit) for qubit in gate["qubits"]]
    on_device = {q for q in qubits if q.is_integer() and 0 <= q < len(sheet.qubits)}
    if not len(on_device) == len(qubits) == width:
        raise ValueError(f"{name} cannot act on {gate['qubits'][:5]} of {len(sheet.qubits)} qubits")
    figures = _figures(gate["parameters"])
    error = figures.get("gate_error") if _is_operational(gate["parameters"]) else 1.0
    entries = sheet.gates.setdefault(name, {})
    entries[on := tuple(map(int, qubits))] = GateFigures(error, figures.get("gate_length"))
    if when := _dates(gate["parameters"]).get("gate_error"):
        sheet.measured[name, on] = when


def _dates(entries: list[dict[str, Any]]) -> dict[str, dt.datetime]:
    """When each figure was measured. One with no readable date counts as fresh."""
    dates = {}
    for entry in entries:
        with suppress(ValueError):
            if (name := entry["name"].strip()) in _DATED and (when := _date_of(entry, "date")):
                dates[name] = when
    return dates


def _is_operational(entries: list[dict[str, Any]]) -> bool:
    flags = [entry["value"] for entry in entries if entry["name"].strip() == "operational"]
    return all(str(flag).lower() in ("1", "1.0", "true") for flag in flags)


def _figures(entries: list[dict[str, Any]]) -> dict[str, float]:
    figures = {}
    for entry in entries:
        if (name := entry["name"].strip()) in UNITS:
            with _inside(name):
                if (value := _value(entry, UNITS[name][0])) is not None:
                    if problem := range_problem(name, value):
                        raise ValueError(problem)
                    figures[name] = value
    return figures


def _value(entry: dict[str, Any], si_unit: str) -> float | None:
    if entry.get("value") in (None, "") or math.isnan(value := float(entry["value"])):
        return None
    if isinstance(entry["value"], bool) or math.isinf(value):
        raise ValueError(f"{entry['value']} is not a finite number")
    unit = (entry.get("unit") or "").strip()
    if unit not in _SCALES[si_unit]:
        raise ValueError(f"the unit {unit[:20]!r} is not one of {list(_SCALES[si_unit])}")
    return value * _SCALES[si_unit][unit]
