"""Parsing OpenQASM 3 at a pace that suits long circuits.

The reference parser takes milliseconds for a statement, and its tree takes kilobytes. So runs of
plain statements stay text until the circuit is built, and the parser sees a stand-in for each run.
A plain statement is a gate, reset, barrier or measurement on numbered qubits, with literal angles.
"""

import math
import re
import uuid
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import openqasm3
from openqasm3 import ast
from openqasm3.visitor import QASMTransformer

from .circuit_limits import check_limit

MAX_OTHER_STATEMENTS = 20_000

_KEYWORD = r"(?:[qc]reg|(?:qu)?bit|measure|return|gphase|nop|pragma|if|else|while|delay)\b"
_BIT = r"[A-Za-z_]\w*\[\d{1,9}\]"
_QUBIT = rf"(?:\$\d{{1,9}}|{_BIT})"
_ANGLE = r"-?(?:\d+(?:\.\d*)?(?:e[+-]?\d+)?|(?:\d+\*)?pi(?:/[1-9]\d*)?)"
_PLAIN = (
    rf"(\s*)(?:({_BIT}) *= *measure|(?!{_KEYWORD})([A-Za-z_]\w*)"
    rf"(?:\(({_ANGLE}(?:, *{_ANGLE})*)\))?)[ \t]+({_QUBIT}(?:, *{_QUBIT})*) *;"
)
_STATEMENT = re.compile(_PLAIN, re.ASCII)
# After any other sign, as in `if (c) x q;`, a statement can be part of a larger one.
_RUN = re.compile(rf"(?<=[;{{])(?:{_PLAIN}){{1,20000}}", re.ASCII)
_NAME = re.compile(r"(\w+)[^;]*;")


class Plain(NamedTuple):
    """One plain statement. A measurement has a ``bit`` in place of a ``name``."""

    line: int
    name: str
    angles: list[float]
    qubits: str
    bit: str

    def node(self) -> ast.Statement:
        """What the reference parser would have made of it."""
        qubits = [self._operand(qubit.strip()) for qubit in self.qubits.split(",")]
        if self.name == "barrier" and not self.angles:
            return self._at(ast.QuantumBarrier(qubits))
        if self.name == "reset" and len(qubits) == 1 and not self.angles:
            return self._at(ast.QuantumReset(qubits[0]))
        if self.bit and len(qubits) == 1:
            measurement = self._at(ast.QuantumMeasurement(qubits[0]))
            return self._at(ast.QuantumMeasurementStatement(measurement, self._operand(self.bit)))
        angles = [self._at(ast.FloatLiteral(angle)) for angle in self.angles]
        name = self._at(ast.Identifier(self.name or "measure"))
        return self._at(ast.QuantumGate([], name, angles, qubits))

    def _operand(self, text: str) -> Any:
        name, _, index = text.rstrip("]").partition("[")
        named = self._at(ast.Identifier(name))
        if not index:
            return named
        return self._at(ast.IndexedIdentifier(named, [[self._at(ast.IntegerLiteral(int(index)))]]))

    def _at(self, node: Any) -> Any:
        node.span = ast.Span(self.line, 0, self.line, 0)
        return node


@dataclass
class PlainRun(ast.QuantumStatement):
    """Plain statements that follow one another."""

    text: str
    first_line: int

    def names(self) -> Counter[str]:
        """How often each gate is called. A measurement counts under the name of its register."""
        return Counter(_NAME.findall(self.text))

    def statements(self) -> Iterator[Plain]:
        line = self.first_line
        for space, bit, name, angles, qubits in _STATEMENT.findall(self.text):
            line += space.count("\n")
            yield Plain(
                line, name, [*map(_angle, angles.split(","))] if angles else [], qubits, bit
            )


def parse(code: str) -> ast.Program:
    """The tree of a program that has no comments."""
    runs: dict[str, PlainRun] = {}
    prefix, line, position = f"run_{uuid.uuid4().hex}_", 1, 0

    def stand_in(run: re.Match[str]) -> str:
        nonlocal line, position
        line, position = line + code.count("\n", position, run.start()), run.start()
        runs[name := f"{prefix}{position}"] = PlainRun(run[0], line)
        return f"{name} $0;" + "\n" * run[0].count("\n")

    rest = _RUN.sub(stand_in, code)
    what = "statements of OpenQASM 3 other than plain gates and measurements"
    check_limit(rest.count(";"), MAX_OTHER_STATEMENTS, what, "Save it as QPY")
    return _Expander(runs).visit(openqasm3.parse(rest))


def _angle(text: str) -> float:
    times, pi, over = text.strip().partition("pi")
    if not pi:
        return float(text)
    factor = float(times[:-1]) if times.endswith("*") else float(f"{times}1")
    return factor * math.pi / float(over[1:] or 1)


class _Expander(QASMTransformer[None]):
    def __init__(self, runs: dict[str, PlainRun]) -> None:
        self._runs = runs

    def visit_QuantumGate(self, node: ast.QuantumGate) -> Any:
        return self._runs.get(node.name.name, node)
