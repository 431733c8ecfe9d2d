import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.transpiler import PassManager
from qiskit.transpiler.passes import ALAPScheduleAnalysis

from qiskit_learned_layout.circuit.placing import place
from qiskit_learned_layout.circuit.profile import Profile
from qiskit_learned_layout.circuit.schedule import duration
from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.placement.enumeration import all_placements
from tests.devices import DT, line, make_target, ring


def random_circuit(rng):
    translated = QuantumCircuit(4, 2)
    for _ in range(rng.integers(3, 25)):
        qubit, kind = int(rng.integers(3)), rng.integers(10)
        if kind < 4:
            translated.cz(qubit, qubit + 1)
        elif kind < 7:
            translated.sx(qubit)
            translated.rz(0.3, qubit + 1)
        elif kind == 7:
            translated.measure(qubit, int(rng.integers(2)))
        elif kind == 8:
            translated.delay(int(rng.integers(1, 500)), qubit)
        else:
            translated.barrier(qubit, qubit + 1)
    return translated


def idle_by_qiskit(placed, target):
    """Each qubit's ticks without a gate after its first, and the circuit's length."""
    manager = PassManager([ALAPScheduleAnalysis(target=target)])
    manager.run(placed)
    spans, idle, end = {}, {}, 0
    for node, start in manager.property_set["node_start_time"].items():
        qubits = tuple(placed.find_bit(qubit).index for qubit in node.qargs)
        if node.name in ("delay", "barrier"):
            end = max(end, start + (node.op.duration if node.name == "delay" else 0))
            continue
        stop = start + round(target[node.name][qubits].duration / DT)
        end = max(end, stop)
        for qubit in qubits:
            spans.setdefault(qubit, []).append((start, stop))
    for qubit, busy in spans.items():
        ticks = set(range(min(busy)[0], end)).difference(*(range(*span) for span in busy))
        idle[qubit] = ticks
    return {qubit: ticks for qubit, ticks in idle.items() if ticks}, end


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_waits_are_those_of_qiskits_alap_schedule(seed):
    translated, target = random_circuit(np.random.default_rng(seed)), make_target(ring(5), seed)
    calibration = Calibration.of(target)
    placements = all_placements(translated, calibration)[::7][:3]
    waits = Profile.of(translated).waits(calibration, placements)
    for column, placement in enumerate(placements):
        ours = {}
        starts, ends = waits.start[:, column], (waits.start + waits.length)[:, column]
        for wire, start, end in zip(waits.wires, starts, ends, strict=True):
            if end > start:
                ticks = range(round(start / DT), round(end / DT))
                ours.setdefault(placement[wire], set()).update(ticks)
        placed = place(translated, placement, target)
        idle, end = idle_by_qiskit(placed, target)
        assert ours == idle
        assert duration(placed, calibration) == pytest.approx(end * DT)


def test_a_loop_counts_as_often_as_it_runs():
    translated = QuantumCircuit(2)
    with translated.for_loop(range(5)):
        translated.cz(0, 1)
    calibration = Calibration.of(make_target(line(2)))
    profile = Profile.of(translated)
    assert profile.two_qubit["cz"].uses == pytest.approx([5])
    assert not profile.waits(calibration, np.array([[0, 1]])).length.any()


def test_a_conditional_takes_its_feed_forward_after_the_measurement_that_it_reads():
    circuit, body = QuantumCircuit(2, 1), QuantumCircuit(1)
    body.x(0)
    circuit.measure(0, 0)
    circuit.if_test((0, 1), body, [1], [])
    target = make_target(line(2))
    expected = target["measure"][0,].duration + 600e-9 + target["x"][1,].duration / 2
    assert duration(circuit, Calibration.of(target)) == pytest.approx(expected)


def test_leaving_a_loop_on_two_qubits_is_no_gate():
    circuit = QuantumCircuit(3, 1)
    with circuit.for_loop(range(2)):
        circuit.x([0, 2])
        with circuit.if_test((0, 1)):
            circuit.break_loop()
    assert not Profile.of(circuit).two_qubit
