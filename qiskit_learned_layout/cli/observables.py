"""What ``--observables`` stands for: Pauli terms, typed or in a file."""

import json
import re
from numbers import Real
from typing import Any

from qiskit.quantum_info import SparsePauliOp

from .._support.files import parse_json, read_bytes

MAX_OBSERVABLE_BYTES = 16 * 2**20
MAX_PAULIS = 10**8  # terms times qubits

_TERM = re.compile(
    r"[\s,;]*(?P<sign>[+-]?)[ \t]*"
    r"(?:(?P<size>(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)[ \t]*(?:\*[ \t]*)?)?"
    r"(?P<pauli>[IXYZ]_?\d{1,9}(?:[ \t*]*[IXYZ]_?\d{1,9})*(?!\d)|[IXYZ]+(?!\w))",
    re.IGNORECASE,
)
_FACTOR = re.compile(r"([IXYZ])_?(\d+)")
_FORMS = "Write terms as in 'ZZI, 0.5 IXX' or 'Z0 Z5 - 0.5 X3', or name a .txt or .json file."


def read_observables(argument: str, width: int) -> SparsePauliOp:
    """The terms on a circuit of ``width`` qubits."""
    source, text = "--observables", argument
    if argument.lower().endswith((".txt", ".json")) or "/" in argument or "\\" in argument:
        content = read_bytes(argument, "observables file", MAX_OBSERVABLE_BYTES)
        source, text = argument, content.decode(json.detect_encoding(content), errors="replace")
    try:
        text = re.sub(r"^(?:#|//|```)[^\r\n]*", "", text, flags=re.MULTILINE).strip()
        terms = _from_json(text) if text.startswith(("[", "{")) else _from_text(text)
        if not 0 < len(terms) * max(width, 1) <= MAX_PAULIS:
            raise ValueError(f"it has {len(terms):,} terms")
        return SparsePauliOp.from_sparse_list(
            [(*_factors(pauli.upper(), width), size) for pauli, size in terms], width
        )
    except (ValueError, OverflowError) as error:
        raise ValueError(f"Cannot read {source}: {error}. {_FORMS}") from None


def _from_text(text: str) -> list[tuple[str, float]]:
    text = text.replace("−", "-").replace("\xa0", " ").rstrip(",; \t\r\n")
    terms, position = [], 0
    while position < len(text):
        if not (term := _TERM.match(text, position)):
            raise ValueError(f"there is no term at {text[position:].strip(',; ')[:30]!r}")
        terms.append((term["pauli"], float(term["sign"] + (term["size"] or "1"))))
        position = term.end()
    return terms


def _from_json(text: str) -> list[tuple[str, float]]:
    parsed: Any = parse_json(text)
    terms = []
    for entry in map(list, parsed.items()) if isinstance(parsed, dict) else parsed:
        match [entry, 1] if isinstance(entry, str) else entry:
            case [str(pauli), Real() as size]:
                terms += [(name, float(size) * factor) for name, factor in _from_text(pauli)]
            case _:
                raise ValueError(f"{entry!r:.40} is not a term and its coefficient")
    return terms


def _factors(pauli: str, width: int) -> tuple[str, list[int]]:
    if pauli.isalpha():
        if len(pauli) != width:
            raise ValueError(f"{pauli[:30]} is on {len(pauli)} qubits and the circuit has {width}")
        return pauli, list(reversed(range(width)))
    factors = _FACTOR.findall(pauli)
    qubits = [int(qubit) for _, qubit in factors]
    if max(qubits) >= width or len(set(qubits)) < len(qubits):
        raise ValueError(f"{pauli[:30]} is not on different qubits from 0 to {width - 1}")
    return "".join(letter for letter, _ in factors), qubits
