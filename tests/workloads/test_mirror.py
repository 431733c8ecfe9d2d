import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit.quantum_info import Statevector

from qiskit_learned_layout.workloads.mirror import periodic_mirror, randomized_mirror


def outcomes(circuit):
    state = Statevector(circuit.remove_final_measurements(inplace=False))
    return [bits for bits, chance in state.probabilities_dict().items() if chance > 1e-9]


def layers_of(circuit):
    layers = [set()]
    for item in circuit.data:
        if item.name == "barrier":
            layers.append(set())
        else:
            qubits = tuple(circuit.find_bit(qubit).index for qubit in item.qubits)
            layers[-1].add((item.name, qubits, *item.params))
    return layers[:-1]


@settings(max_examples=25)
@given(st.sampled_from([randomized_mirror, periodic_mirror]), st.integers(1, 4), st.integers(0, 99))
def test_one_right_answer_and_full_layers(family, width, seed):
    circuit = family(width, seed, layers=5, density=0.5)
    assert len(outcomes(circuit)) == 1
    used = [sorted(q for gate in layer for q in gate[1]) for layer in layers_of(circuit)]
    assert used == [list(range(width))] * 13
    assert circuit == family(width, seed, layers=5, density=0.5)


def test_the_central_pauli_varies_the_answer():
    assert len({outcomes(randomized_mirror(2, seed))[0] for seed in range(20)}) == 4


def test_cnots_keep_to_the_edges_and_the_density():
    ring = [(q, (q + 1) % 12) for q in range(12)]
    half = layers_of(randomized_mirror(12, 0, layers=300, density=0.25, edges=ring))[:300]
    cnots = [frozenset(gate[1]) for layer in half for gate in layer if gate[0] == "cx"]
    assert set(cnots) == set(map(frozenset, ring))
    assert 2 * len(cnots) / (12 * 300) == pytest.approx(0.25, abs=0.03)


def test_a_periodic_circuit_repeats():
    half = layers_of(periodic_mirror(5, 0, layers=10, period=3))[1:10]
    assert half == half[:3] * 3
    assert half[0] != half[1]


@pytest.mark.parametrize(
    "options", [{"layers": 0}, {"density": 1.5}, {"period": 0}, {"edges": [(0, 3)]}]
)
def test_bad_arguments_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options)).rstrip("s")):
        periodic_mirror(3, **options)
