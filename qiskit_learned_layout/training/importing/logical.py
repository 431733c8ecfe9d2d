"""Layouts of a circuit whose transpiled forms were not kept."""

import warnings
from collections.abc import Sequence
from typing import Any

from qiskit import QuantumCircuit, transpile
from qiskit.converters import circuit_to_dag
from qiskit.transpiler import Target

from ...circuit.names import with_true_names
from ...circuit.placing import compact
from ...routing.translation import translate_anywhere
from .rows import KnownDevice, Pairs, pairs_of

_LEVEL = 2
Placed = tuple[QuantumCircuit, tuple[int, ...]]


class Rebuilder:
    """Rebuilds what ran on each layout of a logical circuit."""

    def __init__(self, circuit: QuantumCircuit, device: KnownDevice) -> None:
        if not isinstance(circuit, QuantumCircuit):
            raise TypeError(f"circuit must be a QuantumCircuit, not {type(circuit).__name__}.")
        circuit = with_true_names(circuit)
        if not circuit.num_clbits:
            circuit = circuit.measure_all(inplace=False)
        self.circuit, self._device = circuit, device
        self._translated = translate_anywhere(
            circuit_to_dag(circuit), device.target or Target(), _LEVEL
        )
        self._pairs = pairs_of(self._translated)

    def placed(self, layout: Any, where: str) -> Placed:
        """The compact circuit and its placement."""
        placement = self._device.checked(layout, self.circuit.num_qubits, where)
        if self._device.target is None or self._device.couples(self._pairs, placement):
            return self._translated, placement
        warnings.warn(
            "Some layouts need swaps, and those that ran are not known, so Qiskit's routing "
            "stands in for them. If you have the transpiled circuits, use Dataset.from_circuits.",
            stacklevel=1,
        )
        routed = transpile(
            self.circuit,
            target=self._device.target,
            initial_layout=list(placement),
            optimization_level=_LEVEL,
            seed_transpiler=0,
        )
        translated, physical = compact(routed)
        return translated, tuple(physical.tolist())


class StandIn:
    """For an unknown circuit: one that uses each qubit and coupler of a layout alike."""

    def __init__(self, device: KnownDevice) -> None:
        self._device = device
        self._mirrors: dict[tuple[Any, ...], QuantumCircuit] = {}

    def placed(self, layout: Sequence[int], where: str) -> Placed:
        """The layout is taken as a line, or if it is none, with all couplers among its qubits."""
        width = len(layout)
        placement = self._device.checked(layout, width, where)
        pairs = [(qubit, qubit + 1) for qubit in range(width - 1)]
        if not self._device.couples(pairs, placement):
            every = [(a, b) for b in range(width) for a in range(b)]
            pairs = [pair for pair in every if self._device.couples([pair], placement)]
            if len({qubit for pair in pairs for qubit in pair}) < width:
                raise ValueError(
                    f"{where}: the layout's qubits are not joined by couplers, so there is no "
                    "telling what ran on them. Give the circuit, or check the backend."
                )
        key = (width, *pairs)
        if key not in self._mirrors:
            self._mirrors[key] = _mirror(width, pairs)
        return self._mirrors[key], placement


def _mirror(width: int, pairs: Pairs) -> QuantumCircuit:
    """A circuit on these pairs that has one right answer, so that every error shows."""
    circuit = QuantumCircuit(width, width, name="stand-in")
    circuit.sx(range(width))
    for _ in range(2):
        for pair in pairs[::2] + pairs[1::2]:
            circuit.cz(*pair)
    circuit.sx(range(width))
    circuit.measure(range(width), range(width))
    return circuit
