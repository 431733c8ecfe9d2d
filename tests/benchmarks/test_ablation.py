"""An idea that the ablation takes out is really gone."""

import pytest
from qiskit import QuantumCircuit, transpile

from qiskit_learned_layout import _core
from qiskit_learned_layout.circuit.sizes import two_qubit_gates
from tests.devices import line, make_target

ablation = pytest.importorskip("benchmarks.routing.ablation")


@pytest.mark.skipif(not _core.AVAILABLE, reason="the core is not built")
def test_the_search_sees_changed_prices():
    circuit = QuantumCircuit(7)
    for _ in range(4):
        circuit.rx(0.5, range(7))
        for edge in line(7):
            circuit.rzz(0.4, *edge)

    def gates():
        options = {"target": make_target(line(7)), "seed_transpiler": 1}
        return two_qubit_gates(transpile(circuit, layout_method="learned", **options))

    with ablation.VARIANTS["No joined rotations"][0]:
        apart = gates()
    assert (gates(), apart) == (5 * 3 * 2, 4 * 6 * 2)
