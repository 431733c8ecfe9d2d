"""The hand layouts are the same circuits, and the stabilisers are true ones."""

import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, Statevector

from benchmarks.hand_layouts.by_hand import with_detours
from benchmarks.hand_layouts.circuits import Style, ising, with_stabilisers
from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.device.chip import Chip
from tests.devices import make_target, ring, set_error


@pytest.mark.parametrize(
    ("error", "thrifty", "swaps"), [(1, False, 8), (0.5, False, 0), (0.5, True, 8)]
)
def test_a_detour_keeps_the_unitary(error, thrifty, swaps):
    target, layout = make_target(ring(6)), [2, 3, 4, 5, 0, 1]
    set_error(target, "cz", (3, 4), error)
    circuit, chip = ising(6, ring(6), 1, Style()), Chip.of(Calibration.of(target)).alive()
    placed = with_detours(circuit, layout, chip, thrifty)
    assert placed.count_ops().get("swap", 0) == swaps
    assert Operator(placed).equiv(Operator(QuantumCircuit(6).compose(circuit, layout)))


def test_each_stabiliser_has_one_parity():
    measured, stabilisers = with_stabilisers(ising(8, ring(8), 2, Style(clifford=True)), range(8))
    state = Statevector(measured.remove_final_measurements(inplace=False))
    outcomes = [bits for bits, chance in enumerate(state.probabilities()) if chance > 1e-9]
    assert len(outcomes) > 1
    assert stabilisers
    for bits in stabilisers:
        assert len({sum(outcome >> bit for bit in bits) % 2 for outcome in outcomes}) == 1
