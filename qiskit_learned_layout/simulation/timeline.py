"""When each instruction of a placed circuit runs."""

from collections import defaultdict
from collections.abc import Container, Iterator
from typing import NamedTuple

from qiskit import QuantumCircuit
from qiskit.circuit import Barrier, CircuitInstruction, Clbit, Gate
from qiskit.circuit.controlflow import condition_resources
from qiskit.circuit.library import XGate

from .reported import Report

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}
# Times are whole picoseconds, so that instructions which touch leave no rounding gap between them.
TICK = 1e-12
# From a measurement's end to the branch that it decides. Assumed, since no Target reports it.
FEED_FORWARD_SECONDS = 600e-9
_X = CircuitInstruction(XGate())


class Event(NamedTuple):
    """A gate, measurement or reset, from ``start`` to ``end`` in ticks.

    An ``if_else`` is an event without qubits, which reads its clbits and takes no time.
    """

    start: int
    end: int
    name: str
    qubits: tuple[int, ...]
    clbits: tuple[int, ...]
    instruction: CircuitInstruction
    branch: tuple[int, bool] | None = None  # which if_else of the circuit must come out which way


class Scheduler:
    """Checks circuits against one device, and schedules them as late as possible, as IBM does."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._ticks = {site: round(time / TICK) for site, time in report.durations.items()}

    def events(self, circuit: QuantumCircuit) -> list[Event]:
        """The circuit's events by their start. The circuit ends at time 0."""
        target = self._report.target
        if circuit.num_qubits > target.num_qubits:
            raise ValueError(
                f"Circuit {circuit.name!r} has {circuit.num_qubits} qubits and the device only "
                f"{target.num_qubits}. Transpile it for this device."
            )
        qubit_index = {bit: i for i, bit in enumerate(circuit.qubits)}.__getitem__
        clbit_index = {bit: i for i, bit in enumerate(circuit.clbits)}.__getitem__
        qubit_busy, clbit_busy = [0] * circuit.num_qubits, [0] * circuit.num_clbits
        events = []
        for instruction, branch in reversed([*_unfolded(circuit)]):
            name, qubits = instruction.name, tuple(map(qubit_index, instruction.qubits))
            if not qubits:
                continue
            end = min(map(qubit_busy.__getitem__, qubits))
            if name == "barrier":
                start = end
            elif name == "delay":
                start = end - self._delay(instruction)
            elif name == "if_else":
                clbits = tuple(map(clbit_index, _deciding_bits(instruction)))
                start = min(
                    [end - round(FEED_FORWARD_SECONDS / TICK), *(clbit_busy[c] for c in clbits)]
                )
                for clbit in clbits:
                    clbit_busy[clbit] = start
                events.append(Event(start, start, name, (), clbits, instruction, branch))
            else:
                ticks = self._ticks.get((name, qubits))
                if ticks is None or len(qubits) > 2:
                    ticks = self._unlisted(circuit, instruction, qubits)
                clbits = ()
                if instruction.clbits:
                    clbits = tuple(map(clbit_index, instruction.clbits))
                    end = min(end, clbit_busy[clbits[0]])
                    clbit_busy[clbits[0]] = end - ticks
                start = end - ticks
                events.append(Event(start, end, name, qubits, clbits, instruction, branch))
            for qubit in qubits:
                qubit_busy[qubit] = start
        events.reverse()  # Events that start together stay in the circuit's order.
        return sorted(events, key=_start)

    def decoupled(self, events: list[Event], early: Container[int]) -> list[Event]:
        """The events with two X pulses in each idle window that is longer than they are.

        They lie a quarter of the window from its ends, as IBM's runtime puts them. On ``early``
        qubits they come a quarter sooner.
        """
        pulses = []
        free: dict[int, int | None] = defaultdict(lambda: None)
        for event in events:
            for qubit in event.qubits:
                since, ticks = free[qubit], self._ticks.get(("x", (qubit,)))
                free[qubit] = event.end
                if since is None or ticks is None or event.start - since <= 2 * ticks:
                    continue
                slack = event.start - since - 2 * ticks
                first = since + (0 if qubit in early else slack // 4)
                for start in (first, first + ticks + slack // 2):
                    pulses.append(Event(start, start + ticks, "x", (qubit,), (), _X))
        return sorted(events + pulses, key=_start)

    def _delay(self, instruction: CircuitInstruction) -> int:
        delay = instruction.operation
        unit = self._report.target.dt if delay.unit == "dt" else _SECONDS.get(delay.unit)
        if unit is None:
            raise ValueError(
                f"The length of a delay in {delay.unit!r} is unknown on this device. "
                "Give it in seconds."
            )
        return round(float(delay.duration) * unit / TICK)

    def _unlisted(
        self, circuit: QuantumCircuit, instruction: CircuitInstruction, qubits: tuple[int, ...]
    ) -> int:
        """No time for an instruction that the Target allows everywhere; otherwise an error."""
        name = instruction.name
        if not instruction.is_control_flow():
            if not self._report.target.instruction_supported(name, qubits):
                raise ValueError(
                    f"Circuit {circuit.name!r} has {name} on qubits {list(qubits)}, which is not "
                    "native to the device. Transpile it for this device."
                )
            is_gate = isinstance(instruction.operation, Gate)
            if len(qubits) <= 2 and (is_gate or name.startswith(("measure", "reset"))):
                return 0
        raise ValueError(
            f"Circuit {circuit.name!r} has {name}, and the simulated device runs only one- and "
            "two-qubit gates, measurements, resets, delays and if_else. Run it on qiskit-aer."
        )


def _unfolded(
    circuit: QuantumCircuit,
) -> Iterator[tuple[CircuitInstruction, tuple[int, bool] | None]]:
    """The instructions with their branches. After an ``if_else`` come both of its own in turn."""
    for index, instruction in enumerate(circuit.data):
        if instruction.name != "if_else":
            yield instruction, None
            continue
        yield instruction, (index, True)
        for block, outcome in zip(instruction.operation.blocks, (True, False), strict=False):
            outer = dict(zip(block.qubits, instruction.qubits, strict=True))
            for inner in block.data:
                if inner.clbits or inner.is_control_flow() or len(inner.qubits) > 1:
                    raise ValueError(
                        f"Circuit {circuit.name!r} has {inner.name} in a branch, where the "
                        "simulated device runs only one-qubit gates. Run it on qiskit-aer."
                    )
                yield inner.replace(qubits=[outer[q] for q in inner.qubits]), (index, outcome)
        yield CircuitInstruction(Barrier(len(instruction.qubits)), instruction.qubits), None


def _deciding_bits(instruction: CircuitInstruction) -> list[Clbit]:
    found = condition_resources(instruction.operation.condition)
    return [*found.clbits, *(bit for register in found.cregs for bit in register)]


def _start(event: Event) -> int:
    return event.start
