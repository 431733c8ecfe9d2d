"""The calibration table that IBM Quantum Platform offers for download."""

import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from ..._support.files import PathLike
from ..._support.tables import Row, Table, is_missing, parse_table
from ..._support.times import parse_time
from .sheet import MAX_QUBITS, GateFigures, Sheet, range_problem

Pair = tuple[int, int]

_READOUT = ("Readout assignment error", "MEASURE error")
# A spreadsheet that saves in a legacy code page turns "√" into "?", "v" or "Ã".
_SX = ("√x (sx) error", "vx (sx) error", "Ãx (sx) error", "sqrt(x) (sx) error", "sx error")
_X = ("Pauli-X error", "Single-qubit Pauli-X error")
_ONE_QUBIT_GATES = {"sx": _SX, "x": _X, "id": ("ID error",), "rx": ("RX error",)}
_TWO_QUBIT_GATES = {"cz": "CZ error", "ecr": "ECR error", "cx": "CNOT error"}
_TWO_QUBIT_LENGTH = ("Gate length (ns)", "Gate time (ns)")
_QUBIT_FIGURES = {
    "T1": (("T1 (us)",), 1e-6),
    "T2": (("T2 (us)",), 1e-6),
    "frequency": (("Frequency (GHz)",), 1e9),
    "readout_error": (_READOUT, 1.0),
    "prob_meas0_prep1": (("Prob meas0 prep1",), 1.0),
    "prob_meas1_prep0": (("Prob meas1 prep0",), 1.0),
    "readout_length": (("Readout length (ns)",), 1e-9),
}
_REQUIRED = ("Qubit", "T1 (us)", "T2 (us)", _READOUT, _SX, tuple(_TWO_QUBIT_GATES.values()))

# "cx0_1:68" at first, "0_1:68" up to 2025 and "1:68" since.
# Leading zeros betray a cell that became a clock time.
_PAIR_ENTRY = re.compile(r"(?:(?:cx)?(\d{1,6})_)?(0|[1-9]\d{0,5})\s*:\s*(?!0\d)([^:]*)")
_QUBIT_LABEL = re.compile(r"q(?:ubit)?[ _]?(\d{1,6})", re.IGNORECASE)
_BETWEEN_ENTRIES = re.compile(r";|,(?=\s*(?:cx)?\d+_)")
_AS_TEXT = "If a spreadsheet took it for a time of day, download the file again"
_FILE_NAME = re.compile(r"(ibmq?_[a-z0-9_]+?)_calibrations", re.IGNORECASE)
_FILE_TIME = re.compile(r"(\d{4})-(\d\d)-(\d\d)T(\d\d)[_:-](\d\d)[_:-](\d\d)Z", re.IGNORECASE)


def sheet_from_csv(text: str, source: str, path: PathLike) -> Sheet:
    table = parse_table(text, source, _REQUIRED)
    rows = _rows_in_qubit_order(table)
    sheet = Sheet(*_name_and_date(Path(path).name))
    sheet.qubits = [_qubit_figures(row) for row in rows]
    sheet.out_of_service = {q for q, row in enumerate(rows) if row.flag("Operational") is False}
    sheet.gates = _one_qubit_gates(table, rows) | _two_qubit_gates(table, rows)
    return sheet


def _name_and_date(file_name: str) -> tuple[str | None, datetime | None]:
    name, time = _FILE_NAME.search(file_name), _FILE_TIME.search(file_name)
    date = None
    if time:
        with suppress(ValueError):
            date = parse_time("{}-{}-{}T{}:{}:{}".format(*time.groups()))
    return name[1].lower() if name else None, date


def _rows_in_qubit_order(table: Table) -> list[Row]:
    rows: dict[int, Row] = {}
    for row in table.rows:
        label = _QUBIT_LABEL.fullmatch(row.text("Qubit"))
        qubit = int(label[1]) if label else row.integer("Qubit")
        if qubit is None or not 0 <= qubit < MAX_QUBITS:
            raise row.error("Qubit", f"a qubit number from 0 to {MAX_QUBITS - 1} is needed")
        if qubit in rows:
            raise row.error("Qubit", f"qubit {qubit} is on line {rows[qubit].line} too", "Keep one")
        rows[qubit] = row
    if (absent := next((q for q in range(len(rows)) if q not in rows), None)) is not None:
        raise ValueError(f"{table.source} has no row for qubit {absent}. Download it again.")
    return [rows[qubit] for qubit in range(len(rows))]


def _checked(row: Row, column: str, figure: str, value: float) -> float:
    if problem := range_problem(figure, value):
        raise row.error(column, problem, "Check its decimal mark")
    return value


def _figure(row: Row, columns: tuple[str, ...], figure: str, scale: float = 1.0) -> float | None:
    """The value in the first of ``columns`` that has one."""
    for column in columns:
        if (value := row.number(column)) is not None:
            return _checked(row, column, figure, value * scale)
    return None


def _qubit_figures(row: Row) -> dict[str, float]:
    return {
        figure: value
        for figure, (columns, scale) in _QUBIT_FIGURES.items()
        if (value := _figure(row, columns, figure, scale)) is not None
    }


def _one_qubit_gates(
    table: Table, rows: list[Row]
) -> dict[str, dict[tuple[int, ...], GateFigures]]:
    # IBM measures one error for all these gates, so one column can stand in for another.
    any_column = tuple(column for columns in _ONE_QUBIT_GATES.values() for column in columns)
    gates: dict[str, dict[tuple[int, ...], GateFigures]] = {
        gate: {
            (qubit,): GateFigures(
                _figure(row, columns + any_column, "gate_error"),
                _figure(row, ("Single-qubit gate length (ns)",), "gate_length", 1e-9),
            )
            for qubit, row in enumerate(rows)
        }
        for gate, columns in _ONE_QUBIT_GATES.items()
        if gate != "rx" or table.find(*columns)
    }
    for gate in ("rz", "reset"):
        gates[gate] = dict.fromkeys(gates["sx"], GateFigures(None, None))
    return gates


def _two_qubit_gates(
    table: Table, rows: list[Row]
) -> dict[str, dict[tuple[int, ...], GateFigures]]:
    lengths = _pair_values(rows, table.find(*_TWO_QUBIT_LENGTH), "gate_length", 1e-9)
    errors = {
        gate: _pair_values(rows, column, "gate_error")
        for gate, column in _TWO_QUBIT_GATES.items()
        if table.find(column)
    }
    main_gate = max(errors, key=lambda gate: len(errors[gate]))
    if len(rows) > 1 and not errors[main_gate]:
        column = _TWO_QUBIT_GATES[main_gate]
        raise ValueError(f"{table.source} lists no coupler under {column!r}. Download it again.")
    # Since 2026 a dead coupler has a length and no error.
    errors[main_gate] |= dict.fromkeys(set(lengths).difference(*errors.values()))
    if "cz" in errors:
        _require_both_ends(rows, errors["cz"])
        if table.find("RZZ error"):
            rzz = _pair_values(rows, "RZZ error", "gate_error")
            errors["rzz"] = {pair: rzz.get(pair) for pair in errors["cz"]}

    def value(values: dict[Pair, float | None], pair: Pair, gate: str) -> float | None:
        is_symmetric = gate in ("cz", "rzz")
        own = values.get(pair)
        return values.get(pair[::-1]) if own is None and is_symmetric else own

    return {
        gate: {p: GateFigures(value(pairs, p, gate), value(lengths, p, gate)) for p in pairs}
        for gate, pairs in errors.items()
        if pairs
    }


def _require_both_ends(rows: list[Row], pairs: dict[Pair, float | None]) -> None:
    for qubit, neighbour in pairs:
        if (neighbour, qubit) not in pairs:
            cause = (
                f"qubit {qubit} lists a coupler to qubit {neighbour}, "
                f"but line {rows[neighbour].line} does not list it back"
            )
            raise rows[qubit].error(None, cause, "A cell was changed; download the file again")


def _pair_values(
    rows: list[Row], column: str | None, figure: str, scale: float = 1.0
) -> dict[Pair, float | None]:
    values: dict[Pair, float | None] = {}
    for qubit, row in enumerate(rows):
        if column is None or is_missing(row.text(column)):
            continue
        for entry in filter(None, map(str.strip, _BETWEEN_ENTRIES.split(row.text(column)))):
            pair, value = _pair_entry(row, column, entry, qubit, len(rows))
            values[pair] = None if value is None else _checked(row, column, figure, value * scale)
    return values


def _pair_entry(
    row: Row, column: str, entry: str, qubit: int, num_qubits: int
) -> tuple[Pair, float | None]:
    match = _PAIR_ENTRY.fullmatch(entry)
    if match is None:
        raise row.error(column, f"{entry[:60]!r} is not of the form neighbour:value", _AS_TEXT)
    pair = int(match[1] or qubit), int(match[2])
    if qubit not in pair or pair[0] == pair[1]:
        cause = f"{entry[:60]!r} is not a coupler of qubit {qubit}"
        raise row.error(column, cause, "A cell was changed or moved; download the file again")
    if max(pair) >= num_qubits:
        raise row.error(column, f"qubit {max(pair)} has no row", "Download the whole file again")
    if is_missing(match[3]):
        return pair, None
    # A spreadsheet leaves such text alone, so its point is a decimal point in any locale.
    number = match[3].replace(",", ".")
    if not re.fullmatch(r"(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", number):
        raise row.error(column, f"{match[3][:60]!r} is not a number")
    return pair, float(number)
