"""The benchmark's judges against Aer and the exact solver, and its peers against themselves."""

import json

import numpy as np
import pytest
from qiskit import transpile

pytest.importorskip("mqt.bench")

from benchmarks.common import Interval, ratio_interval, wins_ties_losses
from benchmarks.layouts import judge, methods, stabilisers
from benchmarks.layouts.__main__ import ALWAYS, losses_to_mapomatic, main
from benchmarks.layouts.cases import HELD_OUT, TUNING, WIDE_FAMILIES, Case
from benchmarks.layouts.stock import StockModel
from qiskit_learned_layout.simulation.device import exact_probabilities
from tests.aer_reference import aer_probabilities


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


@pytest.mark.parametrize(("stock", "lost"), [(0.099, []), (0.101, ["Aer's stock model"])])
def test_the_short_form_fails_on_a_loss_under_either_model(stock, lost):
    results = {peer: {"simulated": 0.2, "stock": 0.1} for peer in ALWAYS}
    results["learned-3"] = {"simulated": 0.1, "stock": stock}
    assert losses_to_mapomatic([{"wide": False, "methods": results}]) == lost


def test_a_method_that_loses_fails_the_command_after_its_results_are_saved(tmp_path, monkeypatch):
    monkeypatch.setitem(methods.METHODS, "learned-3", methods.random_layout)
    with pytest.raises(SystemExit, match="We lose to mapomatic"):
        main(["--short", "--match", "montreal:mqt/ghz", "--methods", "learned-3"])
    saved = tmp_path / "layouts" / "short-part"
    assert [c["width"] for c in json.loads(saved.with_suffix(".json").read_text())["cases"]] == [
        4,
        6,
    ]
    assert "learned-3 / mapomatic" in saved.with_suffix(".md").read_text(encoding="utf-8")
    assert saved.with_suffix(".png").read_bytes().startswith(b"\x89PNG")


def test_held_out_devices_are_not_tuned_on():
    assert set(HELD_OUT.wide).isdisjoint(TUNING.wide)


def test_ratios_and_tallies():
    assert ratio_interval([1, 8], [2, 1]) == pytest.approx(Interval(2, 0.5, 8))
    assert wins_ties_losses([0.9, 0.995, 1.005, 1.1, 2], [1] * 5) == (1, 2, 2)
