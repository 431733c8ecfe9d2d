import math

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import SparsePauliOp

from qiskit_learned_layout import (
    best_backend,
    learned_pass_manager,
    probe_layouts,
    rank_layouts,
    score_circuit,
)
from qiskit_learned_layout._support.arguments import check_circuit, check_flags, checked_seed
from qiskit_learned_layout.execution import SimulatedDevice
from qiskit_learned_layout.mapomatic import learned_cost
from qiskit_learned_layout.training import collect

LINE = GenericBackendV2(3, coupling_map=[[0, 1], [1, 2]], seed=1)


def turned(angle=0.1):
    circuit = QuantumCircuit(2, 1)
    circuit.rz(angle, 0)
    circuit.cx(0, 1)
    return circuit


@pytest.mark.parametrize("value", ["no", "", 2, 0.5, [False]])
def test_a_flag_that_is_no_truth_value_is_refused(value):
    check_flags(a=True, b=np.False_, c=1, d=None)
    with pytest.raises(TypeError, match="pack must be True or False"):
        check_flags(pack=value)


@pytest.mark.parametrize(
    "call",
    [
        lambda _, **flag: rank_layouts(turned(), LINE, **flag),
        lambda _, **flag: best_backend(turned(), [LINE], **flag),
        lambda _, **flag: score_circuit(turned(), LINE, **flag),
        lambda _, **flag: learned_pass_manager(LINE, **flag),
        lambda _, **flag: learned_cost(turned(), [[0, 1]], LINE, **flag),
        lambda _, **flag: probe_layouts(turned(), LINE, **flag),
        lambda _, **flag: SimulatedDevice(LINE, **flag),
        lambda folder, **flag: collect(LINE, folder / "log", **flag),
    ],
)
def test_no_does_not_turn_decoupling_on(call, tmp_path):
    with pytest.raises((TypeError, ValueError), match=r"dynamical_decoupling.*'no'"):
        call(tmp_path, dynamical_decoupling="no")


@pytest.mark.parametrize("seed", [-1, 1.5, "3", 2**64])
def test_a_bad_seed_is_refused(seed):
    with pytest.raises(ValueError, match="seed must be a whole number"):
        checked_seed(seed, bits=64)


def test_a_numpy_seed_is_the_same_seed():
    circuit = turned()
    assert (
        rank_layouts(circuit, LINE, seed=np.int64(3))[0].circuit
        == rank_layouts(circuit, LINE, seed=3)[0].circuit
    )
    assert learned_pass_manager(LINE, seed_transpiler=np.uint8(3)).run(
        circuit
    ) == learned_pass_manager(LINE, seed_transpiler=3).run(circuit)


@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_an_angle_that_is_not_finite_is_found_wherever_it_is(bad):
    branch, wrapped, evolved, phased = (turned() for _ in range(4))
    with branch.if_test((0, 1)):
        branch.rx(bad, 1)
    wrapped.append(turned(bad).to_instruction(), [0, 1], [0])
    evolved.append(PauliEvolutionGate(SparsePauliOp("ZZ"), bad), [0, 1])
    phased.global_phase = bad
    for circuit in (turned(bad), branch, wrapped, evolved, phased):
        with pytest.raises(ValueError, match="NaN or infinite"):
            rank_layouts(circuit, LINE)
    with pytest.raises(ValueError, match="rz has a value that is NaN"):
        transpile(turned(bad), LINE, layout_method="learned", optimization_level=1)
    check_circuit(turned(2 * Parameter("free")))


def test_an_observable_that_is_not_finite_is_refused():
    with pytest.raises(ValueError, match=r"observables.*NaN or infinite"):
        rank_layouts(turned(), LINE, observables={"ZZ": 1.0, "XI": math.nan})
