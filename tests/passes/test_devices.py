"""The stage is right on every kind of device."""

import math
import warnings
from itertools import pairwise

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import CCXGate
from qiskit.providers import QubitProperties
from qiskit.transpiler import CouplingMap, InstructionProperties, Target, TranspilerError

from qiskit_learned_layout import _core, learned_pass_manager, rank_layouts
from tests.devices import (
    GATES,
    all_pairs,
    assert_equivalent,
    assert_native,
    entangled,
    ghz,
    grid,
    line,
    make_target,
    ring,
    set_error,
    snapshot,
    used_couplers,
    used_qubits,
)

pytestmark = pytest.mark.filterwarnings("error:No layout was found")


def learned(circuit, level=2, **device):
    return transpile(
        circuit, layout_method="learned", optimization_level=level, seed_transpiler=1, **device
    )


def fractional():
    target = make_target(ring(6))
    figures = InstructionProperties(1e-7, 4e-3)
    target.add_instruction(GATES["rzz"], dict.fromkeys(target["cz"], figures))
    target.add_instruction(GATES["rx"], dict.fromkeys(target["sx"], figures))
    return target


TARGETS = {
    "one-way": lambda: make_target(ring(6), gate="cx", one_way=True),
    "mixed": lambda: make_target(ring(6), gate=["cx", "ecr", "ecr"] * 2, one_way=True),
    "fractional": fractional,
    "islands": lambda: make_target([(0, 1), (2, 3), (3, 4), (4, 5)], size=7),
    "all-to-all": lambda: make_target([(a, b) for a in range(6) for b in range(a)]),
    "no figures": lambda: Target.from_configuration(
        ["cx", "rz", "sx", "measure"], 6, CouplingMap.from_line(6)
    ),
}


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("name", TARGETS)
def test_kinds_of_target(name, level):
    circuit, target = all_pairs(4, measure=False), TARGETS[name]()
    circuit.rzz(0.3, 0, 1)
    placed = learned(circuit, level, target=target)
    assert_native(placed, target)
    assert_equivalent(placed, circuit)


def test_components_are_spread_over_islands():
    target = make_target([(0, 1), (1, 2), (3, 4), (4, 5)])
    circuit = entangled(6, [(0, 2), (2, 4), (4, 0), (1, 3), (3, 5)], measure=False)
    assert_equivalent(learned(circuit, target=target), circuit)
    with pytest.raises(TranspilerError):
        learned(ghz(4), target=target)


@pytest.mark.parametrize("basis", [None, ["cx", "u"]])
@pytest.mark.parametrize("level", range(4))
def test_a_bare_coupling_map(level, basis):
    circuit = all_pairs(4, measure=False)
    placed = learned(circuit, level, coupling_map=CouplingMap.from_line(5), basis_gates=basis)
    assert used_couplers(placed) <= set(line(5))
    assert_equivalent(placed, circuit)


def test_a_device_with_no_coupling_map():
    target = Target.from_configuration(["cx", "u", "measure"], 5)
    assert learned(ghz(3), target=target).count_ops()["cx"] == 2
    assert len(rank_layouts(ghz(3), target, top=4)) == 4
    assert used_qubits(learned_pass_manager(target, avoid=[0, 1]).run(ghz(3))) == {2, 3, 4}
    with pytest.raises(ValueError, match="no layout to choose"):
        rank_layouts(ghz(3), Target.from_configuration(["cx", "u", "measure"]))


def test_a_native_gate_on_three_qubits():
    target = make_target(line(4))
    target.add_instruction(CCXGate())
    circuit = entangled(3, line(3), measure=False)
    circuit.ccx(0, 1, 2)
    assert_equivalent(learned(circuit, 0, target=target), circuit)


@pytest.mark.parametrize("missing", [None, 0.0, math.nan])
def test_a_missing_figure_is_not_a_perfect_one(missing):
    target = make_target(line(12), seed=3)
    best = rank_layouts(ghz(2), target, top=1)[0]
    for qubit in best.layout:
        set_error(target, "measure", (qubit,), missing)
    set_error(target, "cz", tuple(best.layout), missing)
    after = rank_layouts(ghz(2), target, top=1)[0]
    assert set(after.layout) != set(best.layout)
    assert after.score <= best.score


@pytest.mark.parametrize("missing", [None, 0.0, math.nan])
def test_missing_durations_and_lifetimes(missing):
    target, circuit = make_target(line(5)), all_pairs(4)
    target.update_instruction_properties("cz", (1, 2), InstructionProperties(missing, 0.01))
    target.update_instruction_properties("sx", (2,), None)
    target.qubit_properties = [QubitProperties(missing, missing), *target.qubit_properties[1:]]
    assert all(0 < candidate.score < 1 for candidate in rank_layouts(circuit, target))


@pytest.mark.parametrize("level", range(4))
def test_dead_elements_are_avoided(level):
    target = make_target(grid(3, 3))
    set_error(target, "sx", (4,), 1.0)
    set_error(target, "measure", (8,), 1.0)
    set_error(target, "cz", (0, 1), 1.0)
    placed = learned(ghz(4), level, target=target)
    assert used_qubits(placed).isdisjoint({4, 8})
    assert (0, 1) not in used_couplers(placed)


@pytest.mark.parametrize("level", range(4))
def test_a_dead_coupler_is_routed_round(level):
    target, circuit = make_target(ring(6)), entangled(6, ring(6), measure=False)
    set_error(target, "cz", (2, 3), 1.0)
    placed = learned(circuit, level, target=target)
    assert (2, 3) not in used_couplers(placed)
    assert_equivalent(placed, circuit)


def test_qubits_under_a_barrier_alone_do_not_force_dead_ones_into_use():
    target, circuit = make_target(ring(7)), QuantumCircuit(7, 4)
    set_error(target, "sx", (3,), 1.0)
    set_error(target, "sx", (4,), 1.0)
    circuit.compose(all_pairs(4, measure=False), inplace=True)
    circuit.barrier()
    circuit.measure(range(4), range(4))
    assert used_qubits(learned(circuit, target=target)).isdisjoint({3, 4})


def test_dead_elements_that_are_needed_are_named():
    target = make_target(line(4))
    set_error(target, "cz", (1, 2), 1.0)
    set_error(target, "measure", (0,), 1.0)
    with pytest.warns(UserWarning, match=r"qubit 0, coupler \(1, 2\)\."):
        assert_native(learned(ghz(4), target=target), target)


def test_a_device_whose_couplers_are_all_dead():
    backend = snapshot("kyoto")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        placed = learned(ghz(3), backend=backend)
    assert_native(placed, backend.target)
    assert all(str(coupler) in str(caught[-1].message) for coupler in used_couplers(placed))


@pytest.mark.skipif(not _core.AVAILABLE, reason="near fits need the core")
@pytest.mark.parametrize("method", [None, "sabre"])
@pytest.mark.parametrize(("name", "width"), [("fez", 100), ("torino", 100)])
def test_a_long_line_keeps_off_dead_couplers(name, width, method):
    target = snapshot(name).target
    placed = learned(ghz(width), 1, target=target, routing_method=method)
    assert max(target["cz"][coupler].error for coupler in used_couplers(placed)) < 1
    assert placed.count_ops()["cz"] < 2 * width  # from random starts Sabre needs twice as many


def test_a_chain_longer_than_any_line():
    target = make_target([*line(11), (3, 11), (7, 12)])
    order = [5, 12, 0, 7, 3, 9, 1, 11, 4, 8, 2, 10, 6]
    circuit = entangled(13, list(pairwise(order)), measure=False)
    placed = learned(circuit, 0, target=target)
    assert_native(placed, target)
    assert_equivalent(placed, circuit)
