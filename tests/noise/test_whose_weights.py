"""Weights for single qubits steer only their own chip, by every entry point."""

from dataclasses import replace

import pytest
from qiskit import transpile
from qiskit.transpiler import PassManager

import qiskit_learned_layout as ll
from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.device.record import DeviceRecord
from qiskit_learned_layout.noise.weights import WEIGHTS_VARIABLE
from tests.devices import ghz, line, make_target, used_qubits

ENTRY_POINTS = {
    "transpile": lambda t: used_qubits(transpile(ghz(2), target=t, layout_method="learned")),
    "pass manager": lambda t: used_qubits(ll.learned_pass_manager(t).run(ghz(2))),
    "pass": lambda t: used_qubits(PassManager([ll.LearnedLayout(t)]).run(ghz(2))),
    "rank_layouts": lambda t: ll.rank_layouts(ghz(2), t)[0].layout,
    "best_backend": lambda t: ll.best_backend(ghz(2), [t])[0].candidate.layout,
    "place_together": lambda t: used_qubits(ll.place_together([ghz(2)], t)[0]),
    "pack_circuits": lambda t: ll.pack_circuits([ghz(2)], t).layouts[0],
    "best_shape": lambda t: ll.best_shape(t, "chain", 2).qubits,
}


def chip(name):
    """One of several chips that differ in nothing but their names."""
    target = make_target(line(8))
    if name:
        target = ll.learned_target(target)
        target.name = name
    return target


def shunning(qubits, name):
    local = {"readout": {(qubit,): 4.0 for qubit in qubits}}
    device = DeviceRecord.of(Calibration.of(chip(name)))
    return replace(ll.Weights.packaged(), local=local, device=device)


@pytest.fixture
def export(tmp_path, monkeypatch):
    def export(weights):
        weights.save(tmp_path / "weights.json")
        monkeypatch.setenv(WEIGHTS_VARIABLE, str(tmp_path / "weights.json"))

    return export


@pytest.mark.parametrize("entry", ENTRY_POINTS.values(), ids=ENTRY_POINTS)
def test_the_variable_steers_its_own_chip_and_is_refused_elsewhere(entry, export):
    usual = {*entry(chip("ibm_one"))}
    export(shunning(usual, "ibm_one"))
    assert usual.isdisjoint(entry(chip("ibm_one")))
    with pytest.raises(ValueError, match="made for ibm_one, not ibm_two"):
        entry(chip("ibm_two"))
    with pytest.raises(ValueError, match=rf"{WEIGHTS_VARIABLE}.*learned_target\(backend, weights="):
        entry(chip(None))


def test_weights_of_an_unnamed_chip_are_not_taken_from_the_variable(export):
    export(weights := shunning([0], None))
    with pytest.raises(ValueError, match="a device with no name"):
        ll.rank_layouts(ghz(2), chip("ibm_one"))
    assert ll.rank_layouts(ghz(2), chip(None), weights=weights)


def test_shared_weights_in_the_variable_serve_any_target(export):
    usual, packaged = ll.rank_layouts(ghz(2), chip(None))[0].score, ll.Weights.packaged()
    export(replace(packaged, shared=ll.Weights.untrained().shared))
    assert ll.rank_layouts(ghz(2), chip(None))[0].score != usual


def test_a_bare_target_takes_a_chips_weights_only_through_learned_target():
    usual = ll.rank_layouts(ghz(2), chip(None))[0].layout
    weights = shunning(usual, "ibm_one")
    with pytest.raises(ValueError, match="single qubits of ibm_one"):
        ll.rank_layouts(ghz(2), chip(None), weights=weights)
    target = ll.learned_target(chip(None), weights=weights)
    assert ENTRY_POINTS["transpile"](target).isdisjoint(usual)
