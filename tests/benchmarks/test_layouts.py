"""The benchmark's judges against Aer and the exact solver, and its peers against themselves."""

import json

import numpy as np
import pytest
from qiskit import transpile

pytest.importorskip("mqt.bench")

from benchmarks.common import Interval, ratio_interval, wins_ties_losses
from benchmarks.common.peers import live_part
from benchmarks.layouts import judge, methods, stabilisers
from benchmarks.layouts.__main__ import main
from benchmarks.layouts.cases import HELD_OUT, TUNING, WIDE_FAMILIES, Case
from benchmarks.layouts.stock import StockModel
from qiskit_learned_layout import Weights
from qiskit_learned_layout.simulation.device import exact_probabilities
from tests.aer_reference import aer_probabilities
from tests.devices import snapshot


@pytest.fixture(autouse=True)
def _empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("LEARNED_LAYOUT_RESULTS", str(tmp_path))


@pytest.mark.parametrize("family", ["mqt/qpeexact", "qaoa"])
def test_the_stock_model_is_aers(family):
    case = Case("test", "lagos", family, 4)
    placed = methods.qiskit(case, 2)
    found = exact_probabilities(StockModel(case.backend).steps(placed), placed)
    assert found == pytest.approx(aer_probabilities(placed, case.backend), abs=1e-8)


@pytest.mark.parametrize("family", WIDE_FAMILIES)
def test_stim_finds_the_exact_error_per_stabiliser(family, monkeypatch):
    monkeypatch.setattr(stabilisers, "SHOTS", 200_000)
    case = Case("test", "guadalupe", family, 8)
    placed = methods.qiskit(case, 3)
    steps = StockModel(case.backend).steps(placed)
    exact = exact_probabilities(steps, placed)
    expectations = [
        sum(p * (-1) ** sum(key[~bit] == "1" for bit in bits) for key, p in exact.items())
        for bits in case.stabilisers
    ]
    found = stabilisers.error_per_stabiliser(steps, case.circuit, case.stabilisers, seed=0)
    # Twirling forgets that relaxation favours 0.
    assert found == pytest.approx(1 - np.mean(np.abs(expectations)), rel=0.1)


def test_a_wrongly_placed_wide_circuit_is_caught():
    case = Case("test", "guadalupe", "wide/ghz_chain", 4)
    wrong = case.circuit.copy_empty_like()
    wrong.x(0)
    with pytest.raises(ValueError, match="wrong stabilisers"):
        judge.errors(case, transpile(wrong.compose(case.circuit), case.backend))


def test_screening_does_not_change_mapomatics_choice():
    case = Case("test", "guadalupe", "mqt/wstate", 5)
    assert methods.mapomatic(case, screen=True) == methods.mapomatic(case, screen=False)


def test_the_cache_tells_layouts_apart():
    case = Case("test", "guadalupe", "mqt/ghz", 2)
    here, there = (methods.qiskit(case, 1, initial_layout=pair) for pair in ([0, 1], [8, 9]))
    assert judge.errors(case, here) == judge.errors(case, here) != judge.errors(case, there)


def test_the_live_part_has_all_that_works_and_nothing_else():
    backend = snapshot("torino")
    target, qubits = live_part(backend)
    kept = {(qubits[a], qubits[b]): gate.error for (a, b), gate in target["cz"].items()}
    working = {on: gate.error for on, gate in backend.target["cz"].items() if gate.error < 1}
    assert kept == {on: error for on, error in working.items() if {*on} <= {*qubits}}
    assert 120 < len(qubits) < 133


def test_a_method_that_loses_fails_the_command_after_its_results_are_saved(tmp_path, monkeypatch):
    def anywhere(case):
        return methods.qiskit(case, 0, initial_layout=range(0, 2 * case.width, 2))

    monkeypatch.setitem(methods.OURS, "bare-3", anywhere)
    with pytest.raises(SystemExit, match=r"mapomatic with: bare-3 \(simulated\).*bare-3 \(stock"):
        main(["--short", "--match", "montreal:mqt/wstate", "--widths", "4", "4"])
    saved = tmp_path / "layouts" / "short-part"
    assert {c["width"] for c in json.loads(saved.with_suffix(".json").read_text())["cases"]} == {4}
    assert "bare-3 / mapomatic" in saved.with_suffix(".md").read_text(encoding="utf-8")


def test_held_out_devices_are_neither_tuned_nor_trained_on():
    seen = {case.device for case in TUNING.cases()} | {*Weights.packaged().provenance["snapshots"]}
    assert seen.isdisjoint(case.device for case in HELD_OUT.cases())


def test_ratios_and_tallies():
    assert ratio_interval([1, 8], [2, 1]) == pytest.approx(Interval(2, 0.5, 8))
    assert wins_ties_losses([0.9, 0.995, 1.005, 1.1, 2], [1] * 5) == (1, 2, 2)
