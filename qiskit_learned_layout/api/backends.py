"""Choosing among devices."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from qiskit import QuantumCircuit
from qiskit.transpiler import TranspilerError

from .._support.arguments import check_circuit
from .._support.files import PathLike
from .._support.terminal import printable, table
from ..device.backend import Backend
from ..device.reading import target_of
from ..noise.weights import Weights, weights_for
from ..search.context import SearchContext
from ..search.settings import Settings
from .candidate import Candidate
from .ranking import ranked


class BackendChoice(NamedTuple):
    """A device with the best layout on it."""

    backend: Backend
    candidate: Candidate

    @property
    def score(self) -> float:
        """The expected fidelity, on a scale that compares across devices."""
        return self.candidate.score


class BackendRanking(list[BackendChoice]):
    """The devices that can run the circuit, best first. ``skipped`` says why the rest cannot."""

    def __init__(self, choices: list[tuple[str, BackendChoice]], skipped: dict[str, str]) -> None:
        super().__init__(choice for _, choice in choices)
        self._names = {id(choice): name for name, choice in choices}
        self.skipped = skipped

    def __repr__(self) -> str:
        rows = [
            (self._names.get(id(choice), "?"), f"{choice.score:.4f}  {choice.candidate.layout}")
            for choice in self
        ]
        return table([*rows, *((name, f"skipped: {why}") for name, why in self.skipped.items())])


def best_backend(
    circuit: QuantumCircuit,
    backends: Iterable[Backend],
    *,
    weights: Weights | PathLike | Mapping[str, Weights | PathLike] | None = None,
    **options: Any,
) -> BackendRanking:
    """Rank devices by the expected fidelity of the circuit on the best layout of each.

    Args:
        circuit: The circuit, not yet transpiled.
        backends: Backends or Targets. One with no name is called "backends[i]".
        weights: Shared weights, or a mapping from a device's name to its own. The other devices
            get those that ``transpile`` would use.
        options: As in ``rank_layouts``.

    Raises:
        TranspilerError: If no device can run the circuit. It says why for each.
    """
    if not isinstance(backends, Iterable) or isinstance(backends, str | Mapping):
        raise TypeError(f"backends must be a list of them, not a {type(backends).__name__}.")
    check_circuit(circuit)
    named, settings = _named(backends), Settings.of(options)
    own = weights
    if not isinstance(own, Mapping):
        own = {name: weights_for(backend, own) for name, backend in named.items()}
    if unknown := sorted(own.keys() - named.keys()):
        raise ValueError(f"weights names {unknown}; the devices are {list(named)}.")
    choices, skipped = [], {}
    for name, backend in named.items():
        if not _reports_errors(backend):
            skipped[name] = "It reports no error rates, so its score would not compare."
            continue
        chosen = own.get(name) or getattr(backend, "learned_weights", None) or Weights.packaged()
        context = SearchContext.of(backend, replace(settings, weights=chosen))
        try:
            (candidate,), dead = ranked(circuit, context, 1)
        except TranspilerError as error:
            skipped[name] = error.message
            continue
        if dead:
            skipped[name] = f"The circuit would need its dead elements: {dead}."
        else:
            choices.append((name, BackendChoice(backend, candidate)))
    if not choices:
        reasons = printable("".join(f" {name}: {reason}" for name, reason in skipped.items()))
        raise TranspilerError(f"None of the {len(named)} devices can run the circuit.{reasons}")
    choices.sort(key=lambda entry: -entry[1].candidate.log_score)
    return BackendRanking(choices, skipped)


def _named(backends: Iterable[Backend]) -> dict[str, Backend]:
    named: dict[str, Backend] = {}
    for index, backend in enumerate(backends):
        name = getattr(backend, "name", None)
        named[name if name and name not in named else f"backends[{index}]"] = backend
    return named


def _reports_errors(backend: Backend) -> bool:
    target = target_of(backend)
    return any(
        properties is not None and properties.error is not None
        for name in target.operation_names
        for properties in target[name].values()
    )
