import json
import math
import shutil
import zlib
from base64 import b64decode, b64encode
from pathlib import Path

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import ClassicalRegister, Parameter
from qiskit.primitives import StatevectorSampler
from qiskit.primitives.containers.sampler_pub import SamplerPub
from qiskit.quantum_info import hellinger_fidelity

from qiskit_learned_layout.training import Dataset
from tests.training.planted import line

runtime = pytest.importorskip("qiskit_ibm_runtime")


def pub(first):
    circuit = QuantumCircuit(8, name="turn")
    circuit.add_register(ClassicalRegister(1, "b"), ClassicalRegister(2, "a"))
    circuit.rx(Parameter("angle"), first)
    circuit.cx(first, first + 1)
    circuit.x(first + 1)
    circuit.measure([first, first + 1], [0, 2])
    return SamplerPub.coerce((circuit, [[0.0], [math.pi]]), 16)


def download(folder, name="1", qubits=(0, 3), **changes):
    """Write a job with the runtime's own encoder, and return its info file."""
    pubs = [pub(first) for first in qubits]
    options = {"dynamical_decoupling": {"enable": True}}
    info = {"id": name, "backend": "toy_line", "created": "2026-01-02T03:04:05Z"}
    info |= {"program": {"id": "sampler"}, "params": {"pubs": pubs, "options": options}, **changes}
    folder.mkdir(exist_ok=True)
    for half, content in (("info", info), ("result", StatevectorSampler().run(pubs).result())):
        text = json.dumps(content, cls=runtime.RuntimeEncoder)
        (folder / f"job-{name}-{half}.json").write_text(text)
    return folder / f"job-{name}-info.json"


def test_each_value_of_a_sweep_is_a_circuit_and_jobs_of_one_day_are_compared(tmp_path):
    dataset = Dataset.load(download(tmp_path), download(tmp_path, "2", [6]), backend=line())
    assert [[run.counts for run in g.runs] for g in dataset] == [
        [{"100": 16}] * 3,
        [{"001": 16}] * 3,
    ]
    assert [run.placement for run in dataset.groups[0].runs] == [(0, 1), (3, 4), (6, 7)]
    assert all(run.decoupled and run.fidelity == pytest.approx(1) for run in dataset.runs)


def test_either_file_the_folder_and_the_zip_file_read_the_same(tmp_path):
    folder = download(tmp_path / "job").parent
    archive = Path(shutil.make_archive(tmp_path / "packed", "zip", folder))
    result = (folder / "job-1-result.json").rename(folder / "job-1-result.JSON")
    for paths in ([folder], [archive], [result], [*folder.iterdir()]):
        assert (
            repr(Dataset.load(*paths))
            == "<Dataset: 4 layouts of 2 circuits on toy_line, from hardware>"
        )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"program": {"id": "estimator"}}, "only the Sampler"),
        ({"params": {}}, "lacks 'pubs'"),
        ({"params": {"pubs": [pub(0)]}}, "1 circuits and 2 results"),
        ({"params": {"pubs": [[{"__value__": "AAAA"}]] * 2}}, "unusable"),
        ({"backend": "ibm_fez"}, "it ran on ibm_fez"),
    ],
)
def test_an_unusable_job_is_named_with_its_cause(tmp_path, changes, words):
    with pytest.raises(ValueError, match=rf"job-1-info\.json.*{words}"):
        Dataset.load(download(tmp_path, **changes), backend=line())


def test_a_missing_half_is_named(tmp_path):
    info = download(tmp_path)
    (tmp_path / "job-1-result.json").unlink()
    with pytest.raises(OSError, match=r"job-1-result\.json"):
        Dataset.load(info)


def test_a_class_that_the_file_names_is_not_imported(tmp_path):
    named = {"__type__": "settings", "__module__": "absent", "__class__": "A", "__value__": {}}
    assert len(Dataset.load(download(tmp_path, state=named))) == 2


def executor_download(cloud, folder, options, **changes):
    """Send a sweep on two layouts through today's Sampler, and save what the server holds."""
    circuits = []
    for first in (0, 3):
        circuit = QuantumCircuit(5, name="turn")
        circuit.add_register(ClassicalRegister(1, "b"), ClassicalRegister(2, "a"))
        circuit.sx(first)
        circuit.rz(Parameter("angle"), first)
        circuit.sx(first)
        circuit.cx(first, first + 1)
        circuit.x(first + 1)
        circuit.measure([first, first + 1], [0, 2])
        circuits.append((circuit, [[math.pi], [0.0]]))
    job = runtime.Sampler(cloud.backend(), options).run(circuits, shots=128)
    result, (held,) = job.result(), cloud.jobs
    held.params["quantum_program"] |= changes
    info = {"id": "1", "backend": "ibm_manila", "created": "2026-01-02T03:04:05Z"}
    info |= {"program": {"id": "executor"}, "params": held.params}
    (folder / "job-1-info.json").write_text(json.dumps(info))
    (folder / "job-1-result.json").write_text(held.result)
    return result


@pytest.mark.parametrize("decoupling", [False, True])
@pytest.mark.parametrize("twirling", [False, True])
def test_todays_sampler_reads_as_the_runtime_reads_it(cloud, tmp_path, decoupling, twirling):
    options = {"dynamical_decoupling": {"enable": decoupling}}
    options["twirling"] = {"enable_gates": twirling, "enable_measure": twirling}
    result = executor_download(cloud, tmp_path, options)
    dataset = Dataset.load(tmp_path, backend=cloud.backend())
    for value, (group, answer) in enumerate(zip(dataset, ["100", "001"], strict=True)):
        assert [set(run.placement) for run in group.runs] == [{0, 1}, {3, 4}]
        for run, pub in zip(group.runs, result, strict=True):
            assert run.counts == pub.join_data().get_counts(value)
            assert run.ideal[answer] == pytest.approx(1)
            assert (run.twirled, run.decoupled) == (twirling, False)
            assert (run.calibration.p0_given_1 == run.calibration.p1_given_0).all() == twirling


def test_the_executors_first_schema_is_read_too(cloud, tmp_path):
    from qiskit_ibm_runtime.quantum_program import params_converters

    result = executor_download(cloud, tmp_path, {})
    info, held = json.loads((tmp_path / "job-1-info.json").read_text()), cloud.jobs[0]
    converter = params_converters.QUANTUM_PROGRAM_PARAMS_CONVERTERS["v1.1"]
    options = runtime.options_models.ExecutorOptions()
    info["params"] = converter.encoder(held.program, options).model_dump(mode="json")
    outputs = json.loads(held.result)
    for tensor in (each for item in outputs["data"] for each in item["results"].values()):
        tensor["data"] = b64encode(zlib.decompress(b64decode(tensor["data"]))).decode()
    (tmp_path / "job-1-info.json").write_text(json.dumps(info))
    (tmp_path / "job-1-result.json").write_text(json.dumps(outputs))
    assert Dataset.load(tmp_path).runs[0].counts == result[0].join_data().get_counts(0)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"semantic_role": "estimator_v2"}, "made by estimator_v2, not by the Sampler"),
        ({"circuits": {"b64_data": b64encode(zlib.compress(b"QISKIT")).decode()}}, "are damaged"),
    ],
)
def test_an_unusable_job_of_the_executor_is_named(cloud, tmp_path, changes, words):
    executor_download(cloud, tmp_path, {}, **changes)
    with pytest.raises(ValueError, match=words):
        Dataset.load(tmp_path)


def test_real_downloads_read_as_the_runtime_reads_them(real_data):
    path = real_data / "ibm-job-downloads" / "job-d971l1gtcv6s73dkc89g-result.json"
    results = json.loads(path.read_text(), cls=runtime.RuntimeDecoder)
    for run, result in zip(Dataset.load(path).runs, results, strict=True):
        assert run.counts == result.data.meas.get_counts()
        assert run.fidelity == pytest.approx(hellinger_fidelity(run.counts, run.ideal))
