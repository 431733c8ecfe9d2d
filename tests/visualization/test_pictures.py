import subprocess
import sys
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.collections import LineCollection
from qiskit import QuantumCircuit
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, Target

from benchmarks.common.datasets import simulated_dataset
from qiskit_learned_layout import (
    Weights,
    best_shape,
    pack_circuits,
    rank_layouts,
    score_circuit,
    survey_device,
)
from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.device.record import DeviceRecord
from qiskit_learned_layout.execution import SimulatedDevice
from qiskit_learned_layout.visualization import plot_budget, plot_chip, plot_errors, plot_scores
from tests.devices import make_target, set_error


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


@pytest.fixture
def line():
    """Qubit q of this device is drawn at (q, 0)."""
    return GenericBackendV2(14, coupling_map=CouplingMap.from_line(14), seed=1)


def chain(qubits, width=14):
    circuit = QuantumCircuit(width, len(qubits))
    circuit.sx(qubits[0])
    circuit.cx(qubits[:-1], qubits[1:])
    circuit.measure(qubits, range(len(qubits)))
    return circuit


def with_readout_factor(backend, qubit, factor):
    device = DeviceRecord.of(Calibration.of(backend))
    return replace(
        Weights.untrained(), local={"readout": {(qubit,): np.log(factor)}}, device=device
    )


def layer(figure, zorder):
    """What the chip has at one depth, by the x of each qubit or of each coupler's ends."""
    found = []
    for drawn in figure.axes[0].collections:
        if drawn.get_zorder() == zorder and isinstance(drawn, LineCollection):
            found.append([tuple(segment[:, 0]) for segment in drawn.get_segments()])
        elif drawn.get_zorder() == zorder:
            found.append(drawn.get_offsets()[:, 0].tolist())
    return found


def test_the_chip_shows_what_each_layout_uses(line):
    circuit = chain([3, 4])
    circuit.x(5)
    circuit.barrier(4, 5)
    figure = plot_chip(line, {"ours": circuit, "theirs": [8, 7, 1]})
    assert layer(figure, 0) == [[3, 4, 5], [(3, 4)]]
    assert layer(figure, -1) == [[8, 7, 1], [(7, 8)]]
    best = rank_layouts(chain([0, 1], 2), line, seed=1)[0]
    assert layer(plot_chip(line, best), 0)[0] == sorted(best.layout)


def test_dead_parts_are_marked_and_not_coloured(line):
    line.target["sx"][2,].error = line.target["cx"][5, 6].error = 1
    figure = plot_chip(line)
    dead, live = layer(figure, 3)
    assert (dead, 2 in live) == ([2], False)
    assert (5, 6) not in layer(figure, 2)[0]
    assert figure.axes[0].lines[0].get_xdata() == [5.5]
    assert [text.get_text() for text in figure.legends[0].texts] == ["Dead qubit", "Dead coupler"]


def test_the_colours_follow_the_weights(line):
    def darkest(qubit):
        figure = plot_chip(line, weights=with_readout_factor(line, qubit, 1000))
        (discs,) = [c for c in figure.axes[0].collections if len(c.get_offsets()) == 14]
        return discs.get_facecolors().sum(axis=1).argmin()

    assert [darkest(4), darkest(9)] == [4, 9]


@pytest.mark.parametrize(
    ("layouts", "message"),
    [
        ([0, 14], "holds 14, which is not a qubit from 0 to 13"),
        ([[0, 1], [2, 3]], "several as a dictionary"),
        (chain([0, 2]), "no coupler"),
        (dict.fromkeys("abcde", (0,)), "holds 4 layouts"),
    ],
)
def test_layouts_that_cannot_be_drawn(line, layouts, message):
    with pytest.raises(ValueError, match=message):
        plot_chip(line, layouts)


def test_files_and_users_words(tmp_path):
    bare = Target.from_configuration(["sx", "rz"], num_qubits=1)
    plot_chip(bare, {r"$\nonsense$ <b>": [0]}, path=tmp_path / "chip.SVG")
    assert "&lt;b&gt;" in (tmp_path / "chip.SVG").read_text()
    assert not pyplot.get_fignums()
    assert plot_errors(bare).axes[0].texts[0].get_text() == "not reported"
    with pytest.raises(ValueError, match=r"End it in .png"):
        plot_chip(bare, path=tmp_path / "chip.txt")


def test_the_budgets_bars_add_up(line):
    budget = score_circuit(chain(list(range(14))), line)
    causes, qubits, _ = ([bar.get_width() for bar in a.patches] for a in plot_budget(budget).axes)
    assert sum(causes) == pytest.approx(-budget.log_score)
    assert qubits == sorted(qubits, reverse=True)
    assert sum(qubits[:10]) + 4 * qubits[10] == pytest.approx(-sum(budget.by_qubit.values()))
    with pytest.raises(TypeError, match="pass score_circuit"):
        plot_budget(chain([0, 1]))


def test_a_planted_error_stands_out(line):
    readout = plot_errors(line, with_readout_factor(line, 6, 3)).axes[1]
    reported = 100 * line.target["measure"][6,].error
    assert readout.collections[0].get_offsets()[6].tolist() == pytest.approx(
        [reported, 3 * reported], rel=0.01
    )
    assert readout.texts[0].get_text() == "6: ×3"


@pytest.mark.parametrize(("sign", "tau"), [(1, "τ 1.00"), (-1, "τ -1.00")])
def test_scores_are_those_of_the_placed_circuits(line, sign, tau):
    placements = [[q, q + 1] for q in range(5)]
    scores = np.array([score_circuit(chain(pair), line).score for pair in placements])
    measured = 0.5 + sign * scores / 4
    dataset = simulated_dataset([chain([0, 1], 2)], [placements], [measured], line)
    figure = plot_scores(dataset)
    points = figure.axes[0].collections[0].get_offsets()
    assert np.allclose(points, np.column_stack([scores, measured]))
    assert figure.axes[1].get_title().endswith(tau)
    assert "from simulation" in figure.get_suptitle()


def test_pictures_need_no_other_extra():
    code = "import sys, qiskit_learned_layout.visualization; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not {"torch", "qiskit_aer", "qiskit_ibm_runtime"} & set(done.stdout.split())


def tags(figure):
    """The circuit's own name for each physical qubit."""
    tagged = [text for text in figure.axes[0].texts if text.get_bbox_patch()]
    return {round(text.get_position()[0]): text.get_text() for text in tagged}


def test_the_first_layout_carries_the_circuits_numbers(line):
    best = rank_layouts(chain([2, 0, 1], 3), line, seed=1)[0]
    figure = plot_chip(line, {"ours": best, "theirs": [12, 13]})
    assert tags(figure) == {qubit: str(index) for index, qubit in enumerate(best.layout)}
    packed = pack_circuits([chain([0, 1], 2), chain([0, 2], 3)], line, seed=1)
    (a, b), (c, _, d) = packed.layouts
    assert tags(plot_chip(line, packed)) == {a: "0.0", b: "0.1", c: "1.0", d: "1.2"}


def test_a_list_of_circuits_shows_all_that_they_use(line):
    figure = plot_chip(line, [chain([3, 4]), chain([4, 5, 6])])
    assert layer(figure, 0) == [[3, 4, 5, 6], [(3, 4), (4, 5), (5, 6)]]


def test_an_error_that_was_only_shrunk_is_not_called_out(line):
    line.target["measure"][6,].error = 0.3
    untrained = Weights.untrained()
    wary = replace(untrained, shared={**untrained.shared, "trust_readout": 0.5})
    readout = plot_errors(line, wary).axes[1]
    reported, learned = readout.collections[0].get_offsets()[6]
    assert (learned < reported / 2, readout.texts[0].get_text()) == (True, "")


@pytest.mark.parametrize("spread", [1, 0.03, 0.001])
def test_the_ticks_of_scores_do_not_overlap(line, spread, monkeypatch):
    logs = spread * np.linspace(-0.2, 0, 5)
    monkeypatch.setattr(f"{plot_scores.__module__}.scorer", lambda *_: lambda group: logs)
    placements = [[q, q + 1] for q in range(5)]
    figure = plot_scores(simulated_dataset([chain([0, 1], 2)], [placements], [np.exp(logs)], line))
    figure.draw_without_rendering()
    for axes in figure.axes:
        boxes = [label.get_window_extent() for label in axes.get_xticklabels()]
        assert all(left.x1 + 5 < right.x0 for left, right in pairwise(boxes))


def test_a_shape_shows_its_own_edges_only():
    square = GenericBackendV2(4, coupling_map=CouplingMap.from_ring(4), seed=1)
    qubits, couplers = layer(plot_chip(square, best_shape(square, "chain")), 0)
    assert (len(qubits), len(couplers)) == (4, 3)


def test_a_survey_tags_what_it_found(tmp_path):
    reported, true = (make_target([(0, 1), (1, 2), (2, 3)]) for _ in range(2))
    set_error(reported, "measure", (2,), 0.03)
    set_error(true, "measure", (2,), 0.2)
    device = SimulatedDevice(true, miscalibration=0, crosstalk=0, seed=0)
    survey = survey_device(
        reported, tmp_path / "log", sampler=device, seed=0, seconds=3, progress=False
    )
    assert 5 < float(tags(plot_chip(survey))[2].removeprefix("read ×")) < 8
