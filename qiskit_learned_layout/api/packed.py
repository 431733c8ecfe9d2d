"""Circuits that stand side by side in fewer circuits, and the way back from their results."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import ClassicalRegister, Clbit, Parameter, QuantumCircuit
from qiskit.primitives import DataBin, SamplerPubResult
from qiskit.primitives.containers.sampler_pub import SamplerPub

from ..device.figures import Floats

# In a packed circuit's metadata: the layout of each of its parts, by the part's index.
LAYOUTS_KEY = "packed_layouts"


class Part(NamedTuple):
    """One of the given circuits, on the qubits that it got."""

    given: QuantumCircuit
    placed: QuantumCircuit
    layout: list[int | None]
    score: float
    score_alone: float


@dataclass(frozen=True, eq=False, repr=False)
class PackedCircuits:
    """What ``pack_circuits`` returns.

    Attributes:
        circuits: The transpiled circuits to run. Register ``meas`` of given circuit 3 is
            ``c3_meas`` there. They keep the given parameters; of two different ones with one
            name, the later gets such a prefix.
        groups: For each of ``circuits``, the indices of the given circuits in it.
        layouts: For each given circuit, the physical qubit on which each of its qubits starts;
            None for an idle one.
        scores: For each given circuit, its score there.
        scores_alone: And on its best layout, had it the chip to itself.
    """

    parts: Sequence[Part]
    groups: list[list[int]]

    @cached_property
    def circuits(self) -> list[QuantumCircuit]:
        return [self._joined(group, shared_parameters=True) for group in self.groups]

    @property
    def layouts(self) -> list[list[int | None]]:
        return [part.layout for part in self.parts]

    @property
    def scores(self) -> list[float]:
        return [part.score for part in self.parts]

    @property
    def scores_alone(self) -> list[float]:
        return [part.score_alone for part in self.parts]

    def pubs(self, values: Sequence[Any]) -> list[tuple[QuantumCircuit, Floats]]:
        """What to run in place of ``circuits``, so that each circuit has values of its own.

        Args:
            values: For each given circuit, its parameter values as a Sampler takes them, or None
                if it has no parameters. Sweeps must all have one shape.
        """
        if not isinstance(values, Sequence | np.ndarray) or len(values) != len(self.parts):
            raise ValueError(f"Give a list with values for each of the {len(self.parts)} circuits.")
        arrays = [self._checked(index, entry) for index, entry in enumerate(values)]
        shapes = {array.shape[:-1] for array in arrays if array.shape[-1]}
        if len(shapes) > 1:
            raise ValueError(f"The sweeps have the shapes {sorted(shapes)}. Give them all one.")
        pubs = []
        for group in self.groups:
            circuit = self._joined(group, shared_parameters=False)
            columns = {
                _prefixed(index, parameter.name): arrays[index][..., column]
                for index in group
                for column, parameter in enumerate(self.parts[index].given.parameters)
            }
            ordered = [columns[parameter.name] for parameter in circuit.parameters]
            pubs.append((circuit, np.stack(ordered, axis=-1) if ordered else np.zeros(0)))
        return pubs

    def split(self, result: Iterable[SamplerPubResult]) -> list[SamplerPubResult]:
        """For each given circuit, in order, the result that it would have had alone.

        Args:
            result: What the Sampler's job returned for ``circuits`` or ``pubs(...)``.
        """
        # A Sampler's result can be iterated, though it is no Iterable.
        is_list = isinstance(result, Iterable) or hasattr(result, "__getitem__")
        results = list(result) if is_list else [result]
        if not all(isinstance(getattr(entry, "data", None), DataBin) for entry in results):
            raise TypeError("split takes the result of a V2 Sampler's job: job.result().")
        if len(results) != len(self.groups):
            raise ValueError(
                f"There are {len(results)} results for {len(self.groups)} packed circuits. "
                "Run all of .circuits, and give all their results."
            )
        own = {
            index: self._result_of(index, entry)
            for group, entry in zip(self.groups, results, strict=True)
            for index in group
        }
        return [own[index] for index in range(len(own))]

    def __repr__(self) -> str:
        return (
            f"<{len(self.parts)} circuits packed into {len(self.groups)}; mean score "
            f"{np.mean(self.scores):.4g}, alone {np.mean(self.scores_alone):.4g}>"
        )

    def _joined(self, group: list[int], shared_parameters: bool) -> QuantumCircuit:
        joined = QuantumCircuit(self.parts[group[0]].placed.num_qubits, name=f"packed_{group[0]}")
        joined.metadata = {LAYOUTS_KEY: {str(index): self.parts[index].layout for index in group}}
        for index in group:
            given, placed = self.parts[index][:2]
            bits = {bit: Clbit() for bit in given.clbits}
            joined.add_bits(list(bits.values()))
            for register in given.cregs:
                name = _prefixed(index, register.name)
                joined.add_register(ClassicalRegister(name=name, bits=[bits[b] for b in register]))
            renamed = {
                parameter: Parameter(_prefixed(index, parameter.name))
                for parameter in placed.parameters
                if not shared_parameters
                or joined.get_parameter(parameter.name, parameter) != parameter
            }
            body = placed.assign_parameters(renamed)
            joined.compose(body, clbits=list(bits.values()), inplace=True, copy=False)
        return joined

    def _checked(self, index: int, values: Any) -> Floats:
        parameters = tuple(self.parts[index].given.parameters)
        if not parameters and (values is None or not np.size(values)):
            return np.zeros(0)
        with suppress(TypeError, ValueError):
            pub = SamplerPub.coerce((self.parts[index].given, values))
            array = pub.parameter_values.as_array(parameters)
            if np.isfinite(array).all():
                return array
        raise ValueError(
            f"Circuit {index} has {len(parameters)} parameters, and {values!r:.60} is not a finite "
            "value for each. Give an array whose last axis has that length, or a dict."
        )

    def _result_of(self, index: int, result: SamplerPubResult) -> SamplerPubResult:
        given = self.parts[index].given
        names = {register.name: _prefixed(index, register.name) for register in given.cregs}
        if lacking := [name for name in names.values() if name not in result.data]:
            raise ValueError(
                f"The result lacks the register {lacking[0]} of circuit {index}. "
                "Give the results of these circuits, in their order."
            )
        fields = {name: result.data[packed] for name, packed in names.items()}
        shape = result.data.shape
        if shape and not given.num_parameters:  # It ran again at each point of the others' sweep.
            fields, shape = {name: bits[(0,) * len(shape)] for name, bits in fields.items()}, ()
        metadata = {**result.metadata, "circuit_metadata": given.metadata}
        return SamplerPubResult(DataBin(**fields, shape=shape), metadata)


def _prefixed(index: int, name: str) -> str:
    return f"c{index}_{name}"
