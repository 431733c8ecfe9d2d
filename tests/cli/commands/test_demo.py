import json

import pytest
from click.testing import CliRunner
from qiskit import transpile
from qiskit.quantum_info import hellinger_fidelity

from qiskit_learned_layout.cli import main
from qiskit_learned_layout.cli.commands import demo
from qiskit_learned_layout.execution import SimulatedDevice
from qiskit_learned_layout.execution.snapshots import snapshot
from qiskit_learned_layout.workloads.ideal import ideal_distribution


def test_the_ansatz_reaches_each_state_with_one_electron_of_each_spin():
    ideal = ideal_distribution(demo.uccsd_ansatz(3))
    reached = {bits for bits, chance in ideal.items() if chance > 1e-9}
    assert reached == {a + b for a in ("001", "010", "100") for b in ("001", "010", "100")}


def test_it_reports_what_transpile_and_the_simulated_device_give():
    result = CliRunner().invoke(main, ["demo", "--backend", "fake_guadalupe", "--json"])
    methods = json.loads(result.stdout)["methods"]
    backend, circuit = snapshot("guadalupe"), demo.uccsd_ansatz(demo.ORBITALS)
    ideal = ideal_distribution(circuit)
    for name, options in {"Qiskit": {}, "learned": {"layout_method": "learned"}}.items():
        placed = transpile(circuit, backend, seed_transpiler=0, **options)
        right = [
            hellinger_fidelity(ideal, SimulatedDevice(backend, seed=draw).probabilities(placed))
            for draw in range(demo.DRAWS)
        ]
        assert methods[name]["layout"] == placed.layout.initial_index_layout()[:6]
        assert methods[name]["fidelity"] == pytest.approx(sum(right) / len(right))


@pytest.mark.parametrize(("fidelity", "verdict"), [(0.85, "25% less"), (0.7, "50% more")])
def test_a_loss_is_told_as_plainly_as_a_win(monkeypatch, fidelity, verdict):
    row = {"layout": [3, 4], "two_qubit_gates": 9}
    results = {"Qiskit": row | {"fidelity": 0.8}, "learned": row | {"fidelity": fidelity}}
    monkeypatch.setattr(demo, "compare", lambda *_: results)
    output = CliRunner().invoke(main, ["demo"]).stdout
    assert "fake_fez" in output
    assert f"{verdict} error" in output
    assert "simulated, not measured" in output


def test_too_small_a_device_gets_one_line():
    result = CliRunner().invoke(main, ["demo", "--backend", "fake_manila"])
    assert result.exit_code == 1
    assert "6 qubits" in result.stderr.splitlines()[-1]
