from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import transpile
from qiskit.quantum_info import Clifford, Statevector

from qiskit_learned_layout.workloads.families import (
    FAMILIES,
    bernstein_vazirani,
    clifford_pauli,
    inverse_qft,
    paper_mix,
    qaoa,
)

WIDTHS, SEEDS = st.integers(2, 8), st.integers(0, 2**16)


def outcomes(circuit):
    state = Statevector(circuit.remove_final_measurements(inplace=False))
    return state.probabilities(range(circuit.num_clbits))


def pairs(circuit, name):
    return [
        [circuit.find_bit(q).index for q in item.qubits] for item in circuit.get_instructions(name)
    ]


@pytest.mark.parametrize("family", [bernstein_vazirani, clifford_pauli, inverse_qft])
@settings(max_examples=12)
@given(width=WIDTHS, seed=SEEDS)
def test_three_families_have_one_right_answer(family, width, seed):
    circuit = family(width, seed)
    assert circuit.num_qubits == width
    assert outcomes(circuit).max() == pytest.approx(1)


@settings(max_examples=12)
@given(width=WIDTHS, seed=SEEDS)
def test_bernstein_vazirani_finds_its_oracles_secret(width, seed):
    circuit = bernstein_vazirani(width, seed)
    secret = sum(1 << control for control, _ in pairs(circuit, "cx"))
    assert outcomes(circuit).argmax() == secret
    assert secret.bit_count() >= (width - 1) / 2


def test_the_clifford_halves_make_a_pauli_and_survive_the_transpiler():
    circuit = clifford_pauli(6, 0)
    whole = Clifford(circuit.remove_final_measurements(inplace=False))
    assert (whole.symplectic_matrix == Clifford.from_label("I" * 6).symplectic_matrix).all()
    native = transpile(circuit, basis_gates=["cz", "sx", "rz"], optimization_level=3)
    assert native.count_ops()["cz"] >= 10


@settings(max_examples=12)
@given(width=st.integers(3, 8), seed=SEEDS)
def test_qaoa_cuts_more_edges_than_a_guess(width, seed):
    circuit = qaoa(width, seed)
    edges = pairs(circuit, "rzz")
    cuts = [sum((x >> a ^ x >> b) & 1 for a, b in edges) / len(edges) for x in range(2**width)]
    assert outcomes(circuit) @ cuts > 0.55


def test_the_mix_has_the_papers_shares():
    circuits = paper_mix(400, (3, 5), seed=0)
    found = Counter(circuit.metadata["family"] for circuit in circuits)
    assert [found[name] / 400 for name in FAMILIES] == pytest.approx(
        [0.81, 0.09, 0.06, 0.04], abs=0.04
    )
    assert {circuit.num_qubits for circuit in circuits} == {3, 4, 5}
    assert len({circuit.name for circuit in circuits}) == 400
    assert paper_mix(5, (3, 5), seed=0) == circuits[:5] != paper_mix(5, (3, 5), seed=1)


def test_impossible_widths_are_refused():
    with pytest.raises(ValueError, match="width of 2 or more"):
        qaoa(1)
    with pytest.raises(ValueError, match=r"widths must be .* not \(5, 3\)"):
        paper_mix(1, (5, 3))
