"""A peer must do the same job as we do, or its count of gates means nothing."""

import numpy as np
import pytest
from qiskit.quantum_info import Operator
from qiskit.transpiler.passes.synthesis.plugin import high_level_synthesis_plugin_names

from benchmarks.routing import pauli_circuits, syntheses


@pytest.mark.parametrize("plugin", syntheses.PLUGINS)
@pytest.mark.parametrize(
    "build", [pauli_circuits.uccsd, pauli_circuits.hubbard, pauli_circuits.three_body_qaoa]
)
def test_every_setting_of_a_plugin_keeps_the_unitary(plugin, build):
    if plugin not in high_level_synthesis_plugin_names("PauliEvolution"):
        pytest.skip(f"This Qiskit has no {plugin} plugin.")
    circuit = build(4, np.random.default_rng(0))
    expected = Operator(circuit.decompose())
    assert {Operator(form).equiv(expected) for form in syntheses.by_plugin(plugin, circuit)} == {
        True
    }
