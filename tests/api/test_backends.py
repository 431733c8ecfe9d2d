import pytest
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, Target, TranspilerError

from qiskit_learned_layout import Weights, best_backend, rank_layouts
from tests.devices import ghz, line, make_target, set_error, snapshot


def test_devices_are_ranked_and_the_rest_explained():
    unknown = Target.from_configuration(["cx", "u", "measure"], 8, CouplingMap.from_line(8))
    backends = [*map(snapshot, ["guadalupe", "manila", "kyoto", "fez"]), unknown]
    ranking = best_backend(ghz(6), backends, seed=1)
    assert [backend.name for backend, _ in ranking] == ["fake_fez", "fake_guadalupe"]
    assert ranking[0].candidate == rank_layouts(ghz(6), backends[3], seed=1)[0]
    assert "6 qubits" in ranking.skipped["fake_manila"]
    assert "dead" in ranking.skipped["fake_kyoto"]
    assert "no error rates" in ranking.skipped["backends[4]"]
    assert len(str(ranking).splitlines()) == 5


def test_a_device_that_is_worse_throughout_scores_lower():
    good, bad = make_target(line(4)), make_target(line(4))
    for pair in line(4):
        set_error(bad, "cz", pair, 3 * good["cz"][pair].error)
    assert [choice.backend for choice in best_backend(ghz(3), [bad, good])] == [good, bad]


def test_each_device_may_have_its_own_weights():
    backends = [snapshot("manila"), snapshot("bogota")]
    harsh = Weights("learned", {**Weights.packaged().shared, "scale": 50.0})
    for backend in backends:
        assert best_backend(ghz(3), backends, weights={backend.name: harsh})[1].backend is backend
    with pytest.raises(ValueError, match="ibm_manila"):
        best_backend(ghz(3), backends, weights={"ibm_manila": harsh})


def test_no_device_that_fits_is_an_error_with_the_reasons():
    with pytest.raises(TranspilerError, match="fake_manila: The circuit has 6"):
        best_backend(ghz(6), [snapshot("manila")])


def test_a_name_cannot_steer_the_terminal():
    backends = [GenericBackendV2(size, seed=1) for size in (2, 3)]
    for backend in backends:
        backend.name = f"\x1b[2J\r\n{backend.num_qubits}"
    assert [row[:9] for row in str(best_backend(ghz(3), backends)).split("\n")] == [
        r"\x1b[2J 3",
        r"\x1b[2J 2",
    ]
    with pytest.raises(TranspilerError) as raised:
        best_backend(ghz(4), backends)
    assert raised.value.message.isprintable()
