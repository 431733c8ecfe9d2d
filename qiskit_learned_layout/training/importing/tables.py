"""CSV files of layouts and their fidelities."""

import re
from pathlib import Path

from qiskit import QuantumCircuit

from ..._support import tables
from ..._support.files import PathLike
from .logical import Rebuilder, StandIn
from .rows import KnownDevice, ResultRow

LAYOUT_COLUMNS = ("layout", "initial_layout", "qubits", "physical_qubits", "chain")
FIDELITY_COLUMNS = ("fidelity", "hellinger_fidelity", "mean_hellinger_fidelity", "success")
# The qubit "5_2" of a square grid gets the number 5 * 32 + 2.
GRID_SIDE = 32
_QUBIT = re.compile(r"[qQ$]?(\d{1,9})(?:_(\d{1,9}))?", re.ASCII)
_NUMPY_INTEGER = re.compile(r"np\.u?int\d*\((\d+)\)")
_DASH = r"\s*(?:->|[-–→])\s*"


def rows_of_table(
    path: PathLike, circuit: QuantumCircuit | None, device: KnownDevice, fidelity_column: str | None
) -> list[tuple[KnownDevice, list[ResultRow]]]:
    """The rows of each device that the file names."""
    wanted = (fidelity_column,) if fidelity_column else FIDELITY_COLUMNS
    table = tables.read_table(path, "measurements file", [LAYOUT_COLUMNS, wanted])
    layouts, fidelities = str(table.find(*LAYOUT_COLUMNS)), str(table.find(*wanted))
    groups = table.find("group", "circuit") or "group"
    devices = table.find("backend", "device") or "backend"
    builder = StandIn(device) if circuit is None else Rebuilder(circuit, device)
    found: dict[str, tuple[KnownDevice, list[ResultRow]]] = {}
    widths: dict[tuple[str, str], int] = {}
    for row in table.rows:
        where = f"{table.source}, line {row.line}"
        if (fidelity := row.number(fidelities)) is None:
            raise row.error(fidelities, "it has no value", "Fill it in, or delete the row")
        if "%" in table.headings[table.positions[tables.column_key(fidelities)]]:
            fidelity /= 1 if row.text(fidelities).endswith("%") else 100
        layout = _layout(row, layouts, allow_grid=device.calibration is None)
        name, group = row.text(devices), row.text(groups) or Path(path).stem
        if (width := widths.setdefault((name, group), len(layout))) != len(layout):
            cause = f"it has {len(layout)} qubits, and earlier layouts of this circuit {width}"
            raise row.error(layouts, cause, "Correct it, or add a column 'circuit'")
        if name not in found:
            found[name] = device.named(name or None, where), []
        translated, placement = builder.placed(layout, where)
        product = row.number("calibration_product")
        found[name][1].append(
            ResultRow(where, group, translated, placement, fidelity, calibration_product=product)
        )
    return list(found.values())


def _layout(row: tables.Row, column: str, allow_grid: bool) -> list[int]:
    text = _NUMPY_INTEGER.sub(r"\1", row.text(column)).strip("[](){}'\" ")
    if re.search("[,;|]", text):
        names = re.split(r"\s*[,;|]\s*", text.rstrip(",;| "))
    elif re.search(r"\s", re.sub(_DASH, "", text)):
        names = text.split()
    else:
        names = re.split(_DASH, text)
    qubits = []
    for name in names:
        match = _QUBIT.fullmatch(name)
        if match and match[2] is None:
            qubits.append(int(match[1]))
        elif match and allow_grid and max(int(match[1]), int(match[2])) < GRID_SIDE:
            qubits.append(int(match[1]) * GRID_SIDE + int(match[2]))
        else:
            cause = f"{row.text(column)[:60]!r} is not a list of qubits"
            raise row.error(column, cause, "Write their numbers, as in 4 7 10")
    return qubits
