"""OpenQASM 3 as people write it, reduced to the part that Qiskit's importer takes.

Constants are replaced by their values, loops that index a register are written out, and a bit that
is compared with 0 or 1 is compared with false or true.
"""

import copy
import math
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from openqasm3 import ast
from openqasm3.visitor import QASMTransformer
from qiskit import QuantumCircuit

from .circuit_limits import check_limit
from .qasm3_building import build
from .qasm3_parsing import parse

MAX_UNROLLED_STATEMENTS = 200_000

Number = int | float

_BUILT_IN = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e}
_OPERATORS: dict[str, Callable[[Any, Any], Number]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": operator.mod,
    "**": math.pow,
}


def loads(code: str) -> QuantumCircuit:
    """The circuit of a program that has no comments."""
    simplifier = _Simplifier()
    return build(simplifier.visit(parse(code)), simplifier.value)


class _Simplifier(QASMTransformer[None]):
    """Rewrites a program's tree. Anything doubtful is left as it is, for the importer to refuse."""

    def __init__(self) -> None:
        self.constants: dict[str, Number] = {}
        self.single_bits: set[str] = set()
        self.unrolled = 0
        self.outer_turns = 1

    def visit_Program(self, node: ast.Program) -> ast.Program:
        assigned = {_name(n.lvalue) for n in _nodes(node) if isinstance(n, ast.ClassicalAssignment)}
        statements: list[Any] = []
        for statement in node.statements:
            if not self._declares_constant(statement, assigned):
                statements += self._visit_all([statement])
        node.statements = statements
        return node

    def visit_Identifier(self, node: ast.Identifier) -> ast.Expression:
        if node.name not in self.constants:
            return node
        value = self.constants[node.name]
        literal = ast.IntegerLiteral(value) if isinstance(value, int) else ast.FloatLiteral(value)
        literal.span = node.span
        return literal

    def visit_IndexedIdentifier(self, node: ast.IndexedIdentifier) -> ast.QASMNode:
        # The base class does not look into a list of lists.
        node.indices = [
            self._visit_all(index) if isinstance(index, list) else self.visit(index)
            for index in node.indices
        ]
        return node

    def visit_ClassicalDeclaration(self, node: ast.ClassicalDeclaration) -> ast.QASMNode:
        if isinstance(node.type, ast.BitType):
            if node.type.size is None:
                self.single_bits.add(node.identifier.name)
            start = node.init_expression
            if isinstance(start, ast.BitstringLiteral | ast.IntegerLiteral) and not start.value:
                node.init_expression = None
        return self.generic_visit(node)

    def visit_BinaryExpression(self, node: ast.BinaryExpression) -> ast.QASMNode:
        self.generic_visit(node)
        if node.op.name in ("==", "!="):
            node.lhs, node.rhs = self._truth(node.lhs, node.rhs), self._truth(node.rhs, node.lhs)
        return node

    def visit_QuantumGateDefinition(self, node: ast.QuantumGateDefinition) -> ast.QASMNode:
        node.body = self._in_scope(
            node.body, {name.name: None for name in node.arguments + node.qubits}
        )
        return node

    def visit_ForInLoop(self, node: ast.ForInLoop) -> ast.QASMNode | list[Any]:
        node.set_declaration = self.visit(node.set_declaration)
        name, values = node.identifier.name, self._loop_values(node)
        if values is None:
            node.block = self._in_scope(node.block, {name: None})
            return node
        turns = len(values[: MAX_UNROLLED_STATEMENTS + 1])
        size = turns * sum(isinstance(each, ast.Statement) for each in _nodes(node.block))
        self.unrolled += size
        # An inner loop is refused in the first turn of the outer ones, not after most of them.
        expected = max(self.unrolled, size * self.outer_turns)
        check_limit(expected, MAX_UNROLLED_STATEMENTS, "statements in loops that index a register")
        outer, self.outer_turns = self.outer_turns, self.outer_turns * turns
        blocks = [self._in_scope(copy.deepcopy(node.block), {name: value}) for value in values]
        self.outer_turns = outer
        return [statement for block in blocks for statement in block]

    def _visit_all(self, statements: Sequence[Any]) -> list[Any]:
        visited = map(self.visit, statements)
        return [part for new in visited for part in (new if isinstance(new, list) else [new])]

    def _in_scope(self, statements: Sequence[Any], names: dict[str, Number | None]) -> list[Any]:
        """The statements with these names given a value, or hidden by None."""
        outer = self.constants
        self.constants = {key: value for key, value in (outer | names).items() if value is not None}
        visited = self._visit_all(statements)
        self.constants = outer
        return visited

    def _declares_constant(self, node: ast.QASMNode, assigned: set[str]) -> bool:
        if not isinstance(node, ast.ConstantDeclaration | ast.ClassicalDeclaration):
            return False
        kind, name, value = node.type, node.identifier.name, self.value(node.init_expression)
        if value is None or name in assigned or name in self.constants:
            return False
        if isinstance(kind, ast.FloatType) or (isinstance(kind, ast.AngleType) and not kind.size):
            # An angle wraps around.
            if isinstance(kind, ast.AngleType) and not 0 <= value < math.tau:
                return False
            self.constants[name] = float(value)
        elif isinstance(kind, ast.IntType | ast.UintType) and isinstance(value, int):
            signed = isinstance(kind, ast.IntType)
            if value.bit_length() + signed <= (self.value(kind.size) or 64) and (
                signed or value >= 0
            ):
                self.constants[name] = value
        return name in self.constants

    def value(self, node: ast.QASMNode | None) -> Number | None:
        """The value of plain arithmetic on constants."""
        match node:
            case ast.IntegerLiteral() | ast.FloatLiteral():
                return node.value
            case ast.Identifier():
                return self.constants.get(node.name, _BUILT_IN.get(node.name))
            case ast.UnaryExpression() if node.op.name == "-":
                value = self.value(node.expression)
                return None if value is None else -value
            case ast.BinaryExpression() if node.op.name in _OPERATORS:
                return _calculated(node.op.name, self.value(node.lhs), self.value(node.rhs))
        return None

    def _loop_values(self, loop: ast.ForInLoop) -> Sequence[Number] | None:
        """The values of a loop's variable, if the loop must and can be written out."""
        inside = list(_nodes(loop.block))
        indexed = [n for n in inside if isinstance(n, ast.IndexedIdentifier | ast.IndexExpression)]
        ranges = [n.set_declaration for n in inside if isinstance(n, ast.ForInLoop)]
        if (
            loop.identifier not in _nodes([indexed, ranges])
            or not isinstance(loop.type, ast.IntType | ast.UintType)
            or any(isinstance(n, ast.BreakStatement | ast.ContinueStatement) for n in inside)
        ):
            return None
        match loop.set_declaration:
            case ast.DiscreteSet(values=members):
                values: list[Any] = [self.value(member) for member in members]
                return values if all(isinstance(value, int) for value in values) else None
            case ast.RangeDefinition(start=start, end=end, step=step):
                first, last = self.value(start), self.value(end)
                stride = 1 if step is None else self.value(step)
                if isinstance(first, int) and isinstance(last, int) and isinstance(stride, int):
                    return (
                        range(first, last + (1 if stride > 0 else -1), stride) if stride else None
                    )
        return None

    def _truth(self, side: ast.Expression, other: ast.Expression) -> ast.Expression:
        """False or true in place of 0 or 1, if the other side is one bit."""
        match other:
            case ast.IndexExpression(index=[index]):
                is_bit = not isinstance(index, ast.RangeDefinition)
            case _:
                is_bit = isinstance(other, ast.Identifier) and other.name in self.single_bits
        value = self.value(side)
        return ast.BooleanLiteral(bool(value)) if is_bit and value in (0, 1) else side


def _calculated(sign: str, left: Number | None, right: Number | None) -> Number | None:
    if left is None or right is None:
        return None
    whole = isinstance(left, int) and isinstance(right, int)
    # Languages differ on the quotient, remainder and power of negative numbers.
    if min(left, right) < 0 and (sign in ("%", "**") or (sign == "/" and whole)):
        return None
    try:
        value = _OPERATORS[sign](left, right)
    except ArithmeticError:
        return None
    if not abs(value) < 2**53:
        return None
    return int(value) if whole else value


def _name(target: ast.Identifier | ast.IndexedIdentifier) -> str:
    return target.name if isinstance(target, ast.Identifier) else target.name.name


def _nodes(tree: object) -> Iterator[ast.QASMNode]:
    if isinstance(tree, ast.QASMNode):
        yield tree
        tree = list(vars(tree).values())
    if isinstance(tree, list | tuple):
        for branch in tree:
            yield from _nodes(branch)
