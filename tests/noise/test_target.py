import copy
import pickle
from dataclasses import replace

import numpy as np
import pytest
from qiskit import transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import RZZGate
from qiskit.transpiler import InstructionProperties, Target

from qiskit_learned_layout import Weights, learned_pass_manager, learned_target, rank_layouts
from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.device.record import DeviceRecord
from qiskit_learned_layout.noise.weights import WEIGHTS_VARIABLE
from tests.devices import GATES, all_pairs, ghz, line, make_target, set_error, snapshot


def layout(circuit):
    return circuit.layout.initial_index_layout(filter_ancillas=True)


def learned(circuits, target, **options):
    return transpile(circuits, target=target, layout_method="learned", seed_transpiler=1, **options)


def shunning(target, qubits):
    """Weights by which these qubits cannot be read."""
    local = {"readout": {(qubit,): 4.0 for qubit in qubits}}
    return replace(Weights.packaged(), local=local, device=DeviceRecord.of(Calibration.of(target)))


@pytest.mark.parametrize("name", ["boston", "guadalupe"])
def test_it_gives_the_layout_that_the_backend_gives(name):
    backend = snapshot(name)
    target = learned_target(backend)
    for circuit in (ghz(5), all_pairs(4)):
        assert learned(circuit, target) == learned_pass_manager(backend, seed_transpiler=1).run(
            circuit
        )


@pytest.mark.parametrize(
    "copied", [copy.copy, copy.deepcopy, learned_target, lambda t: pickle.loads(pickle.dumps(t))]
)
def test_a_copy_reads_as_the_backend_does(copied):
    backend = snapshot("guadalupe")
    weights = shunning(backend, [0])
    target = copied(learned_target(backend, weights=weights))
    assert Calibration.of(target).to_dict() == Calibration.of(backend).to_dict()
    assert Calibration.of(target).to_dict() != Calibration.of(backend.target).to_dict()
    assert target.learned_weights == weights


def test_its_weights_reach_every_route_and_beat_the_environment(monkeypatch, tmp_path):
    bare = make_target(line(8))
    usual = layout(learned(ghz(2), bare))
    target = learned_target(bare, weights=shunning(bare, usual))
    Weights.packaged().save(tmp_path / "weights.json")
    monkeypatch.setenv(WEIGHTS_VARIABLE, str(tmp_path / "weights.json"))
    assert not {*usual} & {*layout(learned(ghz(2), target))}
    assert not {*usual} & {*layout(learned_pass_manager(target).run(ghz(2)))}
    assert not {*usual} & {*rank_layouts(ghz(2), target)[0].layout}
    assert {*usual} == {*rank_layouts(ghz(2), target, weights=Weights.packaged())[0].layout}


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_it_passes_through_a_process_pool():
    from qiskit.utils import should_run_in_parallel

    bare = make_target(line(8))
    usual = layout(learned(ghz(2), bare))
    target = learned_target(bare, weights=shunning(bare, usual))
    with should_run_in_parallel.override(True):
        results = learned([ghz(2), ghz(2)], target, num_processes=2)
    assert results == [learned(ghz(2), target)] * 2
    assert not {*usual} & {*layout(results[0])}


def test_it_can_be_edited_and_the_backend_stays_as_it_was():
    backend = snapshot("guadalupe")
    target = learned_target(backend)
    set_error(target, "cx", (0, 1), 1.0)
    target.add_instruction(GATES["cz"], {(0, 15): InstructionProperties(1e-7, 0.01)})
    ours, theirs = Calibration.of(target), Calibration.of(backend)
    assert ours.dead_edges[ours.edge_index[0, 1]]
    assert not theirs.dead_edges.any()
    assert ours.zz[ours.edge_index[1, 4]] == theirs.zz[theirs.edge_index[1, 4]]


def test_it_keeps_the_bounds_of_fractional_gates():
    bare = make_target(line(2))
    bare.add_instruction(RZZGate(Parameter("t")), {(0, 1): None}, angle_bounds=[(0, np.pi / 2)])
    target = learned_target(bare)
    assert isinstance(target, Target)
    assert not target.supported_angle_bound("rzz", [2.0])


def test_another_devices_weights_are_refused_at_once():
    with pytest.raises(ValueError, match="do not fit this device"):
        learned_target(make_target(line(4)), weights=shunning(make_target(line(8)), [0]))


def test_a_copy_of_a_simulated_surveys_target_stays_on_the_chip_that_was_surveyed():
    target = learned_target(make_target(line(3)))
    target.simulated_backend = chip = make_target(line(3), seed=1)
    assert learned_target(target).simulated_backend is chip
