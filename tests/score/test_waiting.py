"""Waits, echoes, conditionals and resets, against the simulated device."""

from math import log, pi

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import XGate
from qiskit.transpiler import PassManager
from qiskit.transpiler.passes import ALAPScheduleAnalysis, PadDynamicalDecoupling

from qiskit_learned_layout import Weights, rank_layouts, score_circuit
from qiskit_learned_layout.circuit.placing import compact
from qiskit_learned_layout.circuit.profile import Profile
from qiskit_learned_layout.circuit.waits import echoed
from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.execution import SimulatedDevice
from qiskit_learned_layout.placement.enumeration import all_placements
from qiskit_learned_layout.score.objective import Objective
from qiskit_learned_layout.workloads.families import qaoa
from tests.devices import line, make_target, snapshot

CHAIN = [20, 21, 22, 23]
IDLE = 1600  # samples of 4 ns


def around(idle):
    """A line of four qubits is entangled, does ``idle``, and is brought back to 0000."""
    circuit = QuantumCircuit(156, 5)

    def hadamards():
        circuit.rz(pi / 2, CHAIN)
        circuit.sx(CHAIN)
        circuit.rz(pi / 2, CHAIN)

    hadamards()
    circuit.cz(CHAIN[:-1], CHAIN[1:])
    circuit.barrier(CHAIN)
    idle(circuit)
    circuit.barrier(CHAIN)
    circuit.cz(CHAIN[:-1], CHAIN[1:])
    hadamards()
    circuit.measure(CHAIN, range(4))
    return circuit


def echoes(even, odd):
    """Waits that are these shares of the whole, with an x between each two."""

    def idle(circuit):
        for qubit in CHAIN:
            for index, share in enumerate(odd if qubit % 2 else even):
                if index:
                    circuit.x(qubit)
                circuit.delay(int(share * IDLE), qubit)

    return around(idle)


def conditionals(count):
    def idle(circuit):
        circuit.measure(24, 4)
        for _ in range(count):
            with circuit.if_test((4, 1)):
                circuit.x(24)
        circuit.barrier([*CHAIN, 24])

    return around(lambda circuit: (circuit.barrier([*CHAIN, 24]), idle(circuit)))


BARE = echoes([1], [1])
ALIGNED = echoes([0.25, 0.5, 0.25], [0.25, 0.5, 0.25])
STAGGERED = echoes([0.25, 0.5, 0.25], [0, 0.5, 0.5])


def scored(circuit, **options):
    return score_circuit(circuit, snapshot("boston"), **options).log_score


def simulated(circuit, **options):
    devices = (SimulatedDevice(snapshot("boston"), seed=seed, **options) for seed in range(4))
    outcomes = [device.probabilities(circuit) for device in devices]
    return np.mean([found.get("00000", 0) + found.get("10000", 0) for found in outcomes])


@pytest.mark.parametrize("model", ["learned", "paper"])
@pytest.mark.parametrize("decoupling", [False, True])
def test_a_wait_cut_in_pieces_scores_as_the_whole(model, decoupling):
    def pieces(circuit):
        for length in (100, 900, 600):
            circuit.delay(length, CHAIN)
            circuit.barrier(CHAIN[:2])

    options = {"weights": Weights.untrained(model), "dynamical_decoupling": decoupling}
    assert scored(around(pieces), **options) == pytest.approx(scored(BARE, **options))


def test_a_phase_adds_up_across_gates_that_keep_it():
    def pieces(circuit):
        for angle in (0.3, -0.3):
            circuit.delay(IDLE // 2, CHAIN)
            circuit.rz(angle, CHAIN)

    assert scored(around(pieces)) == pytest.approx(scored(BARE), rel=0.01)


@pytest.mark.parametrize(
    "circuits",
    [[BARE, ALIGNED, STAGGERED], [conditionals(50), conditionals(5), conditionals(1)]],
    ids=["echoes", "conditionals"],
)
def test_the_order_is_that_of_the_simulated_device(circuits):
    for figure in (scored, simulated):
        assert np.diff([figure(circuit) for circuit in circuits]).min() > 0.002


@pytest.mark.parametrize(("option", "own"), [(True, ALIGNED), ("staggered", STAGGERED)])
def test_the_option_scores_as_a_users_own_pulses(option, own):
    weights = Weights.untrained()
    alike = Weights("learned", weights.shared | {"dephasing_decoupled": 1.0})
    added = scored(BARE, weights=alike, dynamical_decoupling=option)
    assert added == pytest.approx(scored(own, weights=alike), rel=0.03)
    assert simulated(BARE, dynamical_decoupling=option) == pytest.approx(simulated(own), abs=0.005)


def test_true_means_the_pulses_that_qiskit_adds():
    target = snapshot("boston").target
    padding = PadDynamicalDecoupling(dd_sequence=[XGate()] * 2, qubits=CHAIN, target=target)
    padded = PassManager([ALAPScheduleAnalysis(target=target), padding]).run(BARE)
    assert simulated(padded) == pytest.approx(simulated(BARE, dynamical_decoupling=True), abs=0.005)
    assert scored(padded) == pytest.approx(scored(ALIGNED), rel=0.1)


@pytest.mark.usefixtures("no_floor")
def test_a_reset_fails_as_a_readout_does_and_leaves_nothing_to_decay():
    backend, circuit = snapshot("boston"), QuantumCircuit(1, 1)
    circuit.x(0)
    circuit.reset(0)
    circuit.delay(10_000, 0)
    circuit.measure(0, 0)
    budget = score_circuit(circuit, backend, weights=Weights.untrained()).by_cause
    expected = 2 * log(1 - backend.target["measure"][0,].error)
    assert budget["readout"] == pytest.approx(expected, rel=0.01)
    # All that is left is the floor of a twentieth.
    whole = -10_000 * backend.dt / backend.qubit_properties(0).t1
    assert budget["relaxation"] == pytest.approx(0.05 * whole, rel=0.01)


@settings(max_examples=6)
@given(st.integers(0, 2**16), st.sampled_from([False, True, "staggered"]))
def test_a_score_does_not_depend_on_the_placements_beside_it(seed, decoupling):
    backend = snapshot("guadalupe" if seed % 2 else "boston")
    translated, _ = compact(transpile(qaoa(4, seed), backend, seed_transpiler=seed))
    objective, profile = Objective.of(backend, None, decoupling), Profile.of(translated)
    placements = all_placements(translated, objective.calibration, limit=200)[::20]
    alone = [objective.log_scores(profile, row[None])[0] for row in placements]
    assert objective.log_scores(profile, placements) == pytest.approx(alone, rel=1e-9)


@pytest.mark.parametrize(("pulses", "is_echoed"), [(1.5, False), (3, True)])
def test_a_wait_is_pulsed_from_two_pulse_lengths_up_as_by_the_sampler(pulses, is_echoed):
    target, circuit = make_target(line(2)), QuantumCircuit(2, 1)
    circuit.sx(0)
    circuit.delay(round(pulses * target["x"][0,].duration / target.dt), 0)
    circuit.sx(0)
    circuit.measure(0, 0)
    profile, calibration, placement = (
        Profile.of(circuit),
        Calibration.of(target),
        np.array([[0, 1]]),
    )
    waits = echoed(profile.waits(calibration, placement), calibration, placement, staggered=False)
    assert waits.flipped.any() == is_echoed


def test_the_samplers_decoupling_is_refused_for_control_flow():
    circuit = QuantumCircuit(2, 1)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.x(1)
    with pytest.raises(ValueError, match="Switch dynamical_decoupling off"):
        rank_layouts(circuit, make_target(line(2), control_flow=True), dynamical_decoupling=True)
