"""Parsing OpenQASM 3 at a pace that suits long circuits.

The reference parser takes milliseconds for a statement. Lines that hold one plain gate are read
here, and it sees one stand-in for each run of them.
"""

import math
import re
from typing import Any

import openqasm3
from openqasm3 import ast
from openqasm3.visitor import QASMTransformer

_STAND_IN = "plain_gates_"
_QUBIT = r"(?:\$\d+|[A-Za-z_]\w*\[\d+\])"
_PLAIN_GATE = re.compile(
    r"\s*(?P<name>r[xyz]|rzz|s?x|[hpstyz]|[st]dg|c[pxz]|ecr|swap)"
    r"(?:\((?P<sign>-?)(?:(?P<number>\d+\.?\d*(?:e[+-]?\d+)?)"
    r"|(?:(?P<times>\d+)\*)?pi(?:/(?P<over>[1-9]\d*))?)\))?"
    rf" +(?P<qubits>{_QUBIT}(?:, *{_QUBIT})?);\s*",
    re.ASCII,
)


def parse(text: str) -> ast.Program:
    if "/*" in text or _STAND_IN in text:
        return openqasm3.parse(text)
    lines = text.split("\n")
    runs: dict[str, list[ast.QuantumGate]] = {}
    run: list[ast.QuantumGate] | None = None
    between_statements = False  # and not, say, in the body of an `if` that has no braces
    for index, line in enumerate(lines):
        if between_statements and (match := _PLAIN_GATE.fullmatch(line)):
            lines[index] = ""
            if run is None:
                run = runs[f"{_STAND_IN}{index}"] = []
                lines[index] = f"{_STAND_IN}{index} $0;"
            run.append(_gate(match, ast.Span(index + 1, 0, index + 1, len(line))))
        elif line.strip() and not line.lstrip().startswith("//"):
            run, between_statements = None, "//" not in line and line.rstrip()[-1] in ";{"
    return _Expander(runs).visit(openqasm3.parse("\n".join(lines)))


def _gate(match: re.Match[str], span: ast.Span) -> ast.QuantumGate:
    def at(node: Any) -> Any:
        node.span = span
        return node

    angles = []
    if match["sign"] is not None:
        share = float(match["times"] or 1) * math.pi / float(match["over"] or 1)
        angle = float(match["number"]) if match["number"] else share
        angles = [at(ast.FloatLiteral(-angle if match["sign"] else angle))]
    qubits = []
    for name, index in re.findall(r"([$\w]+)(?:\[(\d+)\])?", match["qubits"]):
        named = at(ast.Identifier(name))
        qubits.append(
            at(ast.IndexedIdentifier(named, [[ast.IntegerLiteral(int(index))]])) if index else named
        )
    return at(ast.QuantumGate([], at(ast.Identifier(match["name"])), angles, qubits))


class _Expander(QASMTransformer[None]):
    def __init__(self, runs: dict[str, list[ast.QuantumGate]]) -> None:
        self._runs = runs

    def visit_QuantumGate(self, node: ast.QuantumGate) -> Any:
        return self._runs.get(node.name.name, node)
