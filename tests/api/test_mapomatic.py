from functools import partial

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit_ibm_runtime.fake_provider import FakeGuadalupeV2, FakeManilaV2

from qiskit_learned_layout import Weights, score_circuit
from qiskit_learned_layout.mapomatic import learned_cost

mapomatic = pytest.importorskip("mapomatic")
pytestmark = pytest.mark.filterwarnings("ignore:Treating CircuitInstruction as an iterable")


@pytest.fixture(scope="module")
def backend():
    return FakeGuadalupeV2()


def deflated(backend, repeats=1):
    circuit = QuantumCircuit(3)
    for _ in range(repeats):
        circuit.h(0)
        circuit.cx(0, 1)
        circuit.cx(1, 2)
    circuit.measure_all()
    placed = transpile(circuit, backend, optimization_level=1, seed_transpiler=1)
    return mapomatic.deflate_circuit(placed)


def scored(small, layout, backend, **options):
    return score_circuit(mapomatic.inflate_circuit(small, layout, backend), backend, **options)


@pytest.mark.parametrize(
    "options", [{}, {"weights": Weights.untrained("paper")}, {"dynamical_decoupling": True}]
)
def test_costs_are_those_of_the_inflated_circuits(backend, options):
    small = deflated(backend)
    layouts = mapomatic.matching_layouts(small, backend)
    found = mapomatic.evaluate_layouts(small, layouts, backend, partial(learned_cost, **options))
    assert sorted(layout for layout, _ in found) == sorted(layouts)
    for layout, cost in found[::6]:
        assert cost == pytest.approx(1 - scored(small, layout, backend, **options).score)


def test_best_overall_layout_takes_it_as_it_is(backend):
    small, devices = deflated(backend), [backend, FakeManilaV2()]
    best = min(
        (1 - scored(small, layout, device).score, layout, device.configuration().backend_name)
        for device in devices
        for layout in mapomatic.matching_layouts(small, device)
    )
    layout, name, cost = mapomatic.best_overall_layout(small, devices, cost_function=learned_cost)
    assert (pytest.approx(cost), layout, name) == best


@pytest.mark.usefixtures("no_floor")
def test_the_order_survives_costs_that_round_to_one(backend):
    small = deflated(backend, repeats=4000)
    layouts = [[1, 2, 3], [12, 13, 14], [4, 7, 6], [5, 8, 9]]
    orders = [
        mapomatic.evaluate_layouts(small, given, backend, learned_cost)
        for given in (layouts, layouts[::-1])
    ]
    assert {cost for _, cost in orders[0]} == {1}
    assert orders[0] == orders[1]


def test_dead_parts_cost_one():
    backend = FakeManilaV2()
    small = deflated(backend)
    backend.target["cx"][0, 1].error = backend.target["measure"][4,].error = 1
    found = learned_cost(small, [[0, 1, 2], [2, 3, 4], [1, 2, 3]], backend)
    assert found[0][0] == [1, 2, 3]
    assert [cost == 1 for _, cost in found] == [False, True, True]


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ([0, 1], "not 3 different qubits"),
        ([0, 1, 0], "not 3 different qubits"),
        ([-1, 0, 1], "from 0 to 15"),
        ([0, 15, 9], "share no coupler"),
    ],
)
def test_a_layout_that_does_not_fit_is_named(backend, layout, message):
    with pytest.raises(ValueError, match=message):
        learned_cost(deflated(backend), [[1, 2, 3], layout], backend)
