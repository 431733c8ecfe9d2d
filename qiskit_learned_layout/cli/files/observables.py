"""What ``--observables`` stands for: Pauli terms, typed or in a file."""

import ast
import cmath
import os
import re
from numbers import Complex
from typing import Any

from qiskit.quantum_info import SparsePauliOp

from ..._support.files import decode_text, parse_json, read_bytes
from ..._support.tables import MAX_ROWS_ABOVE_HEADER, Row, column_key, parse_table
from .pauli_sums import PauliTerm, terms_of_text

MAX_OBSERVABLE_BYTES = 16 * 2**20
MAX_PAULIS = 10**8  # terms times qubits

# Column headings and JSON keys, each also in the plural.
_PAULI_NAMES = ("pauli", "paulistring", "pauliterm", "term", "label", "operator", "observable")
_COEFFICIENT_NAMES = ("coefficient", "coeff", "coef", "weight", "value")
_PAULI, _COEFFICIENT = (
    tuple(name + end for name in names for end in ("", "s"))
    for names in (_PAULI_NAMES, _COEFFICIENT_NAMES)
)
_SUFFIXES = (".txt", ".json", ".csv", ".tsv")
_COMMENT = re.compile(r"(?:^```|#|//)[^\r\n]*", re.MULTILINE)
_WRAPPER = re.compile(r"\b(?:np|numpy)\.\w+(?=\()|\bSparsePauliOp(?:\.from_\w+)?(?=\()|\bcoeffs=")
_FACTOR = re.compile(r"([IXYZ])_?(\d+)")
_FORMS = "Write terms as in 'ZZI, 0.5 IXX' or 'Z0 Z5 - 0.5 X3', or name a file of them."


def read_observables(argument: str, width: int) -> SparsePauliOp:
    """The terms on a circuit of ``width`` qubits."""
    source, text = "--observables", argument
    if _names_a_file(argument):
        content = read_bytes(argument, "observables file", MAX_OBSERVABLE_BYTES)
        source, text = argument, decode_text(content)
    text = _COMMENT.sub("", text).replace("−", "-").replace("–", "-").replace("\xa0", " ")
    rows = parse_table(text, source, [_PAULI, _COEFFICIENT]).rows if _is_table(text) else []
    terms = [term for row in rows for term in _from_row(row)]
    try:
        if not rows:
            text = _WRAPPER.sub("", text)
            is_literal = re.match(r"""\s*[\[({][\s\[({\d.+,j)-]*["']""", text)
            terms = _from_value(_literal(text.strip())) if is_literal else terms_of_text(text)
        if not terms:
            raise ValueError("it has no terms")
        if len(terms) * width > MAX_PAULIS:
            raise ValueError(f"its terms times its qubits are over the limit of {MAX_PAULIS:,}")
        return SparsePauliOp.from_sparse_list(
            [(*_factors(pauli.upper(), width), _real(pauli, size)) for pauli, size in terms], width
        )
    except (ValueError, OverflowError) as error:
        raise ValueError(f"Cannot read {source}: {error}. {_FORMS}") from None


def _names_a_file(argument: str) -> bool:
    if argument.lower().endswith(_SUFFIXES) or re.search(r"[/\\]", _COMMENT.sub("", argument)):
        return True
    # A term stays a term, though a file has its name. Unlike Path, os.path takes any length.
    return not re.fullmatch(r"[IXYZ\d]+", argument) and os.path.isfile(argument)  # noqa: PTH113


def _is_table(text: str) -> bool:
    """Whether a row at the top has the headings of terms and of their coefficients."""
    lines = [line for line in text.splitlines() if line.strip()][: MAX_ROWS_ABOVE_HEADER + 1]
    rows = ({*map(column_key, re.split("[,;\t|]", line))} for line in lines if "{" not in line)
    return any(row.intersection(_PAULI) and row.intersection(_COEFFICIENT) for row in rows)


def _from_row(row: Row) -> list[PauliTerm]:
    pauli, coefficient = str(row.table.find(*_PAULI)), str(row.table.find(*_COEFFICIENT))
    if not row.text(pauli) or not (text := row.text(coefficient)):
        raise row.error(None, "it needs both a term and a coefficient")
    size = text if "j" in text else row.parse_number(coefficient, text)
    try:
        if row.table.find("qubits"):
            qubits = list(map(int, re.findall(r"-?\d+", row.text("qubits"))))
            return _from_entry([row.text(pauli), qubits, complex(size)])
        return _from_entry([row.text(pauli), complex(size)])
    except ValueError as error:
        raise row.error(None, str(error)) from None


def _literal(text: str) -> Any:
    """JSON, or a value as Python prints it. Nothing is run."""
    if not re.search(r"['(]|,\s*[\]}]", text):
        return parse_json(text)
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        raise ValueError("it is not a whole list of terms and plain numbers") from None


def _from_value(value: Any) -> list[PauliTerm]:
    if isinstance(value, dict):
        value = _named_parts(value) or list(value.items())
    match value:
        case [[*paulis], [*sizes]] if len(paulis) == len(sizes) and all(map(_is_term, paulis)):
            value = list(zip(paulis, sizes, strict=True))
        case tuple([str(), Complex()]):
            value = [value]
        case str():
            value = [value]
    return [term for entry in value for term in _from_entry(entry)]


def _is_term(value: Any) -> bool:
    return isinstance(value, str) and value[:1].isalpha()


def _named_parts(value: dict[Any, Any]) -> tuple[Any, Any] | None:
    parts = {column_key(str(key)): part for key, part in value.items()}
    paulis, sizes = ([parts[n] for n in names if n in parts] for names in (_PAULI, _COEFFICIENT))
    return (paulis[0], sizes[0]) if len(paulis) == len(sizes) == 1 else None


def _from_entry(entry: Any) -> list[PauliTerm]:
    if isinstance(entry, dict):
        entry = _named_parts(entry) or entry
    match entry:
        case [str(text), str(digits)] if re.fullmatch(r"[-+(.\d][-+.\de]*j?\)?", digits):
            entry = text, complex(digits)  # JSON holds a complex number as text.
    match [entry, 1] if isinstance(entry, str) else entry:
        case [str(text), Complex() as size] | [Complex() as size, str(text)]:
            if terms := terms_of_text(text):
                return [(pauli, complex(size) * factor) for pauli, factor in terms]
        case [str(letters), [*qubits], Complex() as size] if len(letters) == len(qubits):
            factors = " ".join(map("{}{}".format, letters, qubits))
            if re.fullmatch(r"(?:[IXYZ]\d+ ?)*", factors):
                return [(factors or "I", complex(size))]
    raise ValueError(f"{entry!r:.40} is not a term and its coefficient")


def _real(pauli: str, size: complex) -> float:
    if not cmath.isfinite(size) or abs(size.imag) > 1e-8 * max(1, abs(size.real)):
        raise ValueError(f"{pauli[:30]} has the coefficient {size:g}, which is not a real number")
    return size.real


def _factors(pauli: str, width: int) -> tuple[str, list[int]]:
    if pauli == "I":
        return "", []
    if pauli.isalpha():
        if len(pauli) != width:
            raise ValueError(f"{pauli[:30]} is on {len(pauli)} qubits and the circuit has {width}")
        return pauli, list(reversed(range(width)))
    factors = _FACTOR.findall(pauli)
    qubits = [int(qubit) for _, qubit in factors]
    if max(qubits) >= width or len(set(qubits)) < len(qubits):
        raise ValueError(f"{pauli[:30]} is not on different qubits from 0 to {width - 1}")
    return "".join(letter for letter, _ in factors), qubits
