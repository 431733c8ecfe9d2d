import numpy as np
import pytest
from qiskit import QuantumCircuit

from qiskit_learned_layout.execution import SimulatedDevice
from qiskit_learned_layout.survey.circuits import sequence
from tests.devices import GATES, line, make_target, set_error


def chip(size):
    """Perfect, but for an error of 1% on each CZ."""
    target = make_target(line(size))
    target.qubit_properties = None
    for name, error in {"sx": 1e-9, "x": 1e-9, "measure": 1e-9, "cz": 0.01}.items():
        for place in list(target[name]):
            set_error(target, name, place, error)
            target[name][place].duration = 1e-7
    return target


def test_a_gate_errs_more_only_while_a_neighbouring_one_runs():
    def lost(second, seed=0, together=True, crowding=1):
        circuit = QuantumCircuit(6, 2)
        circuit.cz(0, 1)
        if not together:
            circuit.barrier()
        circuit.cz(*second)
        circuit.barrier()
        circuit.measure([0, 1], [0, 1])
        device = SimulatedDevice(chip(6), miscalibration=0, crowding=crowding, seed=seed)
        return 1 - device.probabilities(circuit)["00"]

    for alone in (lost((4, 5)), lost((2, 3), together=False), lost((2, 3), crowding=0)):
        assert alone == pytest.approx(0.01, rel=1e-4)
    assert np.mean([lost((2, 3), seed) for seed in range(100)]) == pytest.approx(0.0119, rel=0.05)


def test_pairs_solved_apart_lose_what_they_lose_when_solved_together():
    """Each pair has its own sequences, since equal ones would keep neighbours in step."""
    device = SimulatedDevice(chip(8), crosstalk=40, seed=0)
    silent = SimulatedDevice(chip(8), crosstalk=0, seed=0)
    rng, survival = np.random.default_rng(0), []
    for _ in range(6):
        circuit = QuantumCircuit(8, 8)
        for pair in line(8)[::2]:
            circuit.compose(
                sequence(GATES["cz"], 12, "00", rng).translated, pair, pair, inplace=True
            )
        apart = (
            device.run([circuit], shots=20_000).result()[0].data.c.get_counts()["0" * 8] / 20_000
        )
        survival.append([apart, *(d.probabilities(circuit)["0" * 8] for d in (device, silent))])
    apart, together, without_zz = -np.log(survival).mean(axis=0)
    assert together - without_zz > 0.05
    assert apart - without_zz == pytest.approx(together - without_zz, rel=0.35)
