"""The stage among Qiskit's other options."""

import os
import subprocess
import sys
import textwrap

import pytest
from qiskit import generate_preset_pass_manager, transpile
from qiskit.transpiler import CouplingMap, PassManager, TranspilerError

from qiskit_learned_layout import LearnedLayout, learned_pass_manager, rank_layouts
from tests.devices import (
    all_pairs,
    assert_equivalent,
    ghz,
    grid,
    line,
    make_target,
    ring,
    set_error,
    used_couplers,
)

VARIABLE = "QISKIT_LEARNED_LAYOUT_WEIGHTS"


def learned(circuit, target, **options):
    options.setdefault("seed_transpiler", 1)
    return transpile(circuit, target=target, layout_method="learned", **options)


def start(placed):
    return placed.layout.initial_index_layout(filter_ancillas=True)


def run_python(code, **environment):
    command = [sys.executable, "-c", textwrap.dedent(code)]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.parametrize("level", range(4))
def test_an_initial_layout_is_kept(level):
    target, options = make_target(ring(6)), {"initial_layout": [5, 1, 3], "seed_transpiler": 1}
    assert start(learned(ghz(3), target, optimization_level=level, **options)) == [5, 1, 3]
    assert start(learned_pass_manager(target, level, **options).run(ghz(3))) == [5, 1, 3]


@pytest.mark.parametrize("method", ["basic", "lookahead"])
def test_another_routing_method_does_the_routing(method):
    circuit, target = all_pairs(4, measure=False), make_target(line(6))
    placed = learned(circuit, target, routing_method=method)
    assert_equivalent(placed, circuit)
    assert placed == transpile(
        circuit, target=target, routing_method=method, initial_layout=start(placed)
    )


def test_another_routing_method_is_kept_off_dead_couplers():
    target = make_target(grid(2, 4))
    for coupler in [(1, 5), (0, 1)]:
        set_error(target, "cz", coupler, 1.0)
    placed = learned(all_pairs(4), target, routing_method="basic")
    assert used_couplers(placed).isdisjoint({(1, 5), (0, 1)})


def test_routing_method_none():
    target = make_target(line(6))
    assert learned(ghz(4), target, routing_method="none").count_ops()["cz"] == 3
    with pytest.raises(TranspilerError):
        learned(all_pairs(4), target, routing_method="none")


def test_one_seed_gives_one_answer_by_every_route():
    circuit, target = all_pairs(5), make_target(grid(3, 4), gate="ecr", one_way=True)
    placed = learned(circuit, target, seed_transpiler=7)
    preset = generate_preset_pass_manager(
        2, target=target, layout_method="learned", seed_transpiler=7
    )
    assert preset.run(circuit) == preset.run(circuit) == placed
    assert learned_pass_manager(target, seed_transpiler=7).run(circuit) == placed
    assert rank_layouts(circuit, target, seed=7)[0].circuit == placed


def test_a_list_of_circuits_in_the_process_pool():
    code = """
        from qiskit import transpile
        from tests.devices import all_pairs, grid, make_target
        options = dict(target=make_target(grid(2, 3)), layout_method="learned", seed_transpiler=1)
        circuits = [all_pairs(3), all_pairs(4), all_pairs(5)]
        pooled = transpile(circuits, num_processes=2, **options)
        alone = [transpile(circuit, **options) for circuit in circuits]
        print(pooled == alone, [c.layout.final_index_layout() for c in pooled]
              == [c.layout.final_index_layout() for c in alone])
    """
    root = os.fspath(pytest.importorskip("tests.devices").__file__).removesuffix("tests/devices.py")
    assert run_python(code, QISKIT_PARALLEL="TRUE", PYTHONPATH=root) == ["True", "True"]


def test_a_transpile_imports_nothing_heavy():
    code = """
        import sys
        from qiskit import QuantumCircuit, transpile
        from qiskit.transpiler import CouplingMap
        import qiskit_learned_layout.plugin
        print(sum(name.startswith("qiskit_learned_layout") for name in sys.modules))
        circuit = QuantumCircuit(2)
        circuit.cx(0, 1)
        options = dict(coupling_map=CouplingMap.from_line(3), basis_gates=["cx", "u"])
        transpile(circuit, **options)
        before = set(sys.modules)
        transpile(circuit, layout_method="learned", **options)
        print("torch" in sys.modules, *{name.split(".")[0] for name in set(sys.modules) - before})
    """
    own_modules, has_torch, *added = run_python(code)
    assert (own_modules, has_torch) == ("2", "False")
    assert {"qiskit_aer", "matplotlib", "qiskit_ibm_runtime", "click"}.isdisjoint(added)


@pytest.mark.usefixtures("no_floor")
def test_the_property_set_tells_the_story():
    target = make_target(line(6))
    manager = learned_pass_manager(target, seed_transpiler=1)
    placed, properties = manager.run(ghz(3)), manager.property_set
    best, *others = rank_layouts(ghz(3), target, top=4, seed=1)
    assert start(placed) == best.layout
    assert properties["learned_layout_score"] == pytest.approx(best.score)
    assert properties["learned_layout_log_score"] == pytest.approx(best.log_score)
    assert properties["learned_layout_runners_up"] == [
        (other.layout, pytest.approx(other.score)) for other in others
    ]
    assert "every placement" in properties["learned_layout_stop_reason"]


@pytest.mark.parametrize("device", [make_target(line(6)), CouplingMap.from_line(6)])
def test_the_pass_on_its_own(device):
    circuit = all_pairs(4, measure=False)
    circuit.ccx(0, 1, 3)
    placed = PassManager([LearnedLayout(device, seed=1)]).run(circuit)
    assert used_couplers(placed) <= set(line(6))
    assert_equivalent(placed, circuit)


@pytest.mark.parametrize("content", [None, "{", '{"format": "other"}'])
def test_a_bad_weights_file_is_no_silent_fall_back(content, tmp_path, monkeypatch):
    if content:
        (tmp_path / "mine.json").write_text(content)
    monkeypatch.setenv(VARIABLE, str(tmp_path / "mine.json"))
    with pytest.raises((OSError, ValueError), match=r"mine\.json"):
        learned(ghz(2), make_target(line(3)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"layout_method": "dense"}, "generate_preset_pass_manager"),
        ({"coupling_map": [[0, 1]]}, "would replace the device"),
        ({"initial_layout": [0, 1], "avoid": [1]}, "Drop one"),
        ({"initial_layout": [0, 1], "weights": "absent.json"}, "absent.json"),
    ],
)
def test_options_that_would_be_ignored_are_refused(options, message):
    with pytest.raises((OSError, ValueError), match=message):
        learned_pass_manager(make_target(line(3)), **options)
