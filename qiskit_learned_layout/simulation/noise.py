"""What really happens to the qubits of a device while it runs a scheduled circuit."""

import math
from collections import defaultdict

import numpy as np
from qiskit.circuit.library import XGate
from qiskit.quantum_info import Pauli

from . import channels
from .channels import Channel, Readout, Step
from .timeline import TICK, Event
from .truth import CROSS_RESONANCE_GATES, Truth

_DIAGONAL = frozenset({"rz", "p", "u1", "z", "s", "sdg", "t", "tdg", "id", "cz", "cp", "rzz"})
_X, _ZZ, _ZX = XGate().to_matrix(), Pauli("ZZ").to_matrix(), Pauli("XZ").to_matrix()
_MAX_CACHED_GATES = 20_000


class Noise:
    """Turns events into channels, for one set of true figures."""

    def __init__(self, truth: Truth) -> None:
        self.truth = truth
        self.neighbours: dict[int, list[tuple[int, tuple[int, int], float]]] = defaultdict(list)
        """For each qubit: a neighbour, their coupler, and its ZZ rate in radians a tick."""
        for (a, b), hertz in truth.zz.items():
            if hertz:
                self.neighbours[a].append((b, (a, b), -2 * math.pi * hertz * TICK))
                self.neighbours[b].append((a, (a, b), -2 * math.pi * hertz * TICK))
        self._gates: dict[tuple, Channel] = {}

    def steps(self, events: list[Event]) -> list[Step]:
        """Every channel and readout of one run, in an order in which they can be applied."""
        run = _Run(self)
        last = {qubit: event for event in events for qubit in event.qubits}
        writer = {event.clbits[0]: event for event in events if event.clbits}
        final: list[Step] = []
        for event in events:
            run.idle_until(event)
            qubit = event.qubits[0]
            if event.clbits and writer[event.clbits[0]] is event:
                readout = Readout((qubit,), event.clbits[0], tuple(self.truth.misread[qubit]))
                # A measured qubit still shifts its neighbours, and that commutes with measuring.
                ends = last[qubit] is event and "reset" not in event.name
                (final if ends else run.steps).append(readout)
            elif event.clbits:
                run.steps.append(Channel(event.qubits, np.diag([1.0, 0, 0, 1])))
            if "reset" in event.name:
                # A reset measures and then flips, so it fails as often as the readout does.
                run.apply(
                    event, Channel(event.qubits, channels.reset(self.truth.misread[qubit].mean()))
                )
            elif not event.clbits:
                run.apply(event, self.gate(event))
        return run.steps + final

    def gate(self, event: Event) -> Channel:
        """A gate with its over-rotation, relaxation and depolarisation."""
        params = event.instruction.params
        if event.name == "rz" and not self.truth.errors.get(("rz", event.qubits)):
            matrix = channels.z_rotation(float(params[0]))
            return Channel(event.qubits, matrix, matrix)
        # A gate such as `unitary` has an array for its parameter.
        key = (event.name, event.qubits, np.array(params, complex).tobytes() if params else None)
        if key not in self._gates:
            if len(self._gates) > _MAX_CACHED_GATES:
                self._gates.clear()
            ideal = channels.unitary(event.instruction.operation.to_matrix())
            self._gates[key] = Channel(event.qubits, self._gate_noise(event) @ ideal, ideal)
        return self._gates[key]

    def _gate_noise(self, event: Event) -> np.ndarray:
        truth, site = self.truth, (event.name, event.qubits)
        error = min(truth.errors.get(site, 0.0), 1.0)
        seconds = (event.end - event.start) * TICK
        decays = [channels.relaxation(seconds, truth.t1[q], truth.t2[q]) for q in event.qubits]
        # Turning too far by θ costs an average infidelity of θ²/6 on one qubit and θ²/5 on two.
        if len(decays) == 1:
            decay, axis, cost = decays[0], _X, 6
        else:
            decay, cost = channels.side_by_side(*decays), 5
            axis = _ZX if event.name in CROSS_RESONANCE_GATES else _ZZ
        angle = truth.over_rotation.get(site, 0.0) * math.sqrt(cost * error)
        if event.name == "id":
            angle = 0.0
        return channels.depolarized(decay @ channels.rotation(axis, angle), error)


class _Run:
    """One circuit's steps so far, and the clocks of its qubits and couplers.

    ZZ is a phase on the state 11, since qubits are tuned with their neighbours in 0. So a qubit
    that has not left 0 has no effect, and needs no simulating.
    """

    def __init__(self, noise: Noise) -> None:
        self.steps: list[Step] = []
        self._truth, self._neighbours = noise.truth, noise.neighbours
        self._idle_since: dict[int, int] = {}
        self._coupled_since: dict[tuple[int, int], int] = {}
        self._shifts: dict[int, list[tuple[int, int, float]]] = defaultdict(list)

    def idle_until(self, event: Event) -> None:
        """Relax, dephase and precess the event's qubits up to its start."""
        truth, now = self._truth, event.start
        for qubit in event.qubits:
            since = self._idle_since.get(qubit, now)
            if since >= now:
                continue
            seconds = (now - since) * TICK
            angle = 2 * math.pi * truth.detuning[qubit] * seconds
            for start, end, rate in self._shifts[qubit]:
                angle += rate * max(0, min(end, now) - max(start, since))
            self._shifts[qubit] = [shift for shift in self._shifts[qubit] if shift[1] > now]
            matrix = channels.relaxation(seconds, truth.t1[qubit], truth.t2[qubit], angle)
            self.steps.append(Channel((qubit,), matrix))
            self._idle_since[qubit] = now

    def apply(self, event: Event, channel: Channel) -> None:
        """Add a gate or reset, after the ZZ phases that do not commute with it."""
        diagonal = event.name in _DIAGONAL
        if not diagonal or len(event.qubits) == 2:
            for qubit in event.qubits:
                for neighbour, coupler, rate in self._neighbours[qubit]:
                    # A gate's own ZZ is tuned away, or counted in its error.
                    if neighbour in event.qubits or not diagonal:
                        self._settle(coupler, rate, event)
                    # An echoed gate averages its qubit's state: the neighbour feels half the ZZ.
                    if neighbour not in event.qubits and event.name in CROSS_RESONANCE_GATES:
                        self._shifts[neighbour].append((event.start, event.end, rate / 2))
        self.steps.append(channel)
        if event.end > event.start or not diagonal:
            for qubit in event.qubits:
                self._idle_since[qubit] = event.end

    def _settle(self, coupler: tuple[int, int], rate: float, event: Event) -> None:
        """Apply the ZZ phase gathered so far, and gather none while the event lasts."""
        since = self._coupled_since.get(coupler, event.start)
        both_begun = coupler[0] in self._idle_since and coupler[1] in self._idle_since
        if since < event.start and both_begun:
            matrix = channels.controlled_phase(rate * (event.start - since))
            self.steps.append(Channel(coupler, matrix))
        self._coupled_since[coupler] = max(since, event.end)
