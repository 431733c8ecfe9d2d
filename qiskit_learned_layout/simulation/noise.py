"""What really happens to the qubits of a device while it runs a scheduled circuit."""

import math
from collections import defaultdict

import numpy as np
from qiskit.circuit.library import XGate
from qiskit.quantum_info import Pauli

from . import channels
from .channels import IDENTITY, Channel, NoisyStep, Readout
from .feed_forward import Memory
from .timeline import TICK, Event
from .truth import CROSS_RESONANCE_GATES, Truth

_DIAGONAL = frozenset({"rz", "p", "u1", "z", "s", "sdg", "t", "tdg", "id", "cz", "cp", "rzz"})
_X, _ZZ, _ZX = XGate().to_matrix(), Pauli("ZZ").to_matrix(), Pauli("XZ").to_matrix()
_MAX_CACHED_GATES = 20_000


class TrueChannels:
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

    def steps(self, events: list[Event], crowded: dict[int, float]) -> list[NoisyStep]:
        """Every channel and readout of one run, in an order in which they can be applied.

        ``crowded`` holds, by index of event, the share of its error that a gate gains.
        """
        clocks = _Clocks(self)
        memory = Memory(clocks.steps, first_spare=len(self.truth.t1))
        last = {qubit: event for event in events for qubit in event.qubits}
        writer = {event.clbits[0]: event for event in events if event.clbits and event.qubits}
        deciding = {clbit for event in events if not event.qubits for clbit in event.clbits}
        decisions: dict[int, int] = {}
        final: list[NoisyStep] = []
        for number, event in enumerate(events):
            if event.branch and not event.qubits:
                decisions[event.branch[0]] = memory.decide(event.instruction.operation.condition)
                continue
            clocks.idle_until(event)
            qubit, resets = event.qubits[0], "reset" in event.name
            for clbit in event.clbits[:1]:
                readout = Readout((qubit,), clbit, tuple(self.truth.misread[qubit]))
                if clbit in deciding:
                    spare = memory.record(qubit, event.instruction.clbits[0], readout.misread)
                    final += [Readout((spare,), clbit, (0.0, 0.0))] * (writer[clbit] is event)
                elif writer[clbit] is event:
                    # A measured qubit still shifts its neighbours, which commutes with measuring.
                    (final if last[qubit] is event and not resets else clocks.steps).append(readout)
                else:
                    clocks.steps.append(Channel(event.qubits, np.diag([1.0, 0, 0, 1])))
            if event.clbits and not resets:
                continue
            channel = self.reset(qubit) if resets else self.gate(event)
            if number in crowded:
                error = crowded[number] * self.truth.errors.get((event.name, event.qubits), 0.0)
                channel = channel._replace(matrix=channels.mixed(channel.matrix, error))
            clocks.couple_until(event)
            if event.branch:
                index, outcome = event.branch
                either = (IDENTITY, channel.matrix) if outcome else (channel.matrix, IDENTITY)
                memory.control(decisions[index], qubit, *either)
            else:
                clocks.steps.append(channel)
        return clocks.steps + final

    def reset(self, qubit: int) -> Channel:
        """A reset measures and then flips, so it fails as often as the readout does."""
        return Channel((qubit,), channels.reset(self.truth.misread[qubit].mean()))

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


class _Clocks:
    """One circuit's steps so far, and the clocks of its qubits and couplers.

    ZZ is a phase on the state 11, since qubits are tuned with their neighbours in 0. So a qubit
    that has not left 0 has no effect, and needs no simulating.
    """

    def __init__(self, noise: TrueChannels) -> None:
        self.steps: list[NoisyStep] = []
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

    def couple_until(self, event: Event) -> None:
        """Add the ZZ phases that do not commute with a gate or reset, which must come next."""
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
