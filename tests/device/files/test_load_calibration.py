import copy
import csv
import datetime as dt
import io
import json
import pickle
from pathlib import Path

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit_ibm_runtime import RuntimeEncoder
from qiskit_ibm_runtime.fake_provider import FakeGuadalupeV2
from qiskit_ibm_runtime.models import BackendProperties

from qiskit_learned_layout import load_calibration
from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.device.files import load_series

TOY = next((Path(__file__).parent / "data").glob("ibm_toy_*.csv"))


def figures(target):
    """Every number of a Target, flat, for `pytest.approx`."""
    flat = {}
    for gate in set(target.operation_names) - {"delay", "if_else"}:
        for qubits, properties in target[gate].items():
            flat[gate, qubits, "error"] = properties.error
            flat[gate, qubits, "duration"] = properties.duration
    for qubit, properties in enumerate(target.qubit_properties):
        flat[qubit, "t1"], flat[qubit, "t2"] = properties.t1, properties.t2
    return flat


def saved(tmp_path, content, name="changed.csv"):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return tmp_path / name


def edited_toy(tmp_path, old, new):
    text = TOY.read_text("utf-8")
    assert old in text
    return saved(tmp_path, text.replace(old, new, 1))


def test_values_and_units():
    target = load_calibration(TOY)
    assert target.name == "ibm_toy"
    assert target["cz"][1, 2].error == 0.002
    assert target["cz"][1, 2].duration == pytest.approx(84e-9)
    assert target["measure"][1,].error == 0.05
    assert target["measure"][1,].duration == pytest.approx(1560e-9)
    assert target["sx"][0,].duration == pytest.approx(24e-9)
    assert target.qubit_properties[0].t2 == pytest.approx(136.5e-6)
    assert target["rz"][0,].error == 0
    assert "rzz" not in target


def test_missing_and_out_of_service_are_dead():
    target = load_calibration(TOY, fractional_gates=True)
    assert target["cz"][2, 3].error == target["cz"][3, 2].error == target["sx"][3,].error == 1
    assert target.qubit_properties[3].t1 is None
    assert target["cz"][2, 4].error == target["measure"][4,].error == target["x"][4,].error == 1
    assert (target["rzz"][0, 1].error, target["rzz"][2, 3].error) == (0.008, 1)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"1:0.007"', '""'),
        ('"1:68"', '""'),
        ('"0","0.0004","0.0004"', '"0","","0.0004"'),
        ('"136.5","0.015"', '"136.5",""'),
    ],
)
def test_an_emptied_cell_is_restored_from_its_twin(tmp_path, old, new):
    changed = load_calibration(edited_toy(tmp_path, old, new))
    assert figures(changed) == figures(load_calibration(TOY))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"1:68"', '"02:08"', "line 2, column 'Gate length (ns)': '02:08' is not of the form"),
        ('"1:68"', '"0.0888"', "took it for a time of day"),
        ('"1:68"', '"2:24"', "line 2: qubit 0 lists a coupler to qubit 2, but line 4 does not"),
        ('"1:0.007"', '"1:00.0"', "line 2, column 'CZ error'"),
        ('"1:0.007"', '"1:7"', "7 is not between 0 and 1"),
        ('"1:0.007"', '"9:0.007"', "qubit 9 has no row"),
        ('"1:0.007"', '"2_1:0.007"', "is not a coupler of qubit 0"),
        ('"145.25"', '"14.525.000.000.000"', "line 2, column 'T1 (us)'"),
        ('"145.25"', '"-1"', "is not between 0 and"),
        ('"3","",""', '"2","",""', "line 5, column 'Qubit': qubit 2 is on line 4 too"),
        ('"3","",""', '"7","",""', "has no row for qubit 3"),
        ('"CZ error"', '"Other"', "has no column 'CZ error' or 'ECR error' or 'CNOT error'"),
    ],
)
def test_damage_is_named(tmp_path, old, new, message):
    with pytest.raises(ValueError, match=r"changed.csv") as raised:
        load_calibration(edited_toy(tmp_path, old, new))
    assert message in str(raised.value)


def test_an_emptied_error_column_is_not_read_as_a_dead_chip(tmp_path):
    rows = list(csv.reader(TOY.read_text("utf-8").splitlines()))
    for row in rows[1:]:
        row[rows[0].index("CZ error")] = ""
    with pytest.raises(ValueError, match="lists no coupler under 'CZ error'"):
        load_calibration(saved(tmp_path, "\n".join(map(",".join, rows))))


def test_the_target_transpiles_and_survives_copying():
    target = copy.deepcopy(pickle.loads(pickle.dumps(load_calibration(TOY, name="mine"))))
    assert target.name == "mine"
    calibration = Calibration.of(target)
    assert (calibration.name, calibration.date) == ("mine", "2026-05-05T08:00:06+00:00")
    assert calibration.p0_given_1[0] == pytest.approx(0.025)
    bell = QuantumCircuit(2)
    bell.h(0)
    bell.cx(0, 1)
    bell.measure_all()
    assert transpile(bell, target=target).count_ops()["cz"] == 1


def spreadsheet_forms(path):
    header, *rows = csv.reader(path.read_text("utf-8-sig").splitlines())

    def written(rows, **dialect):
        text = io.StringIO()
        csv.writer(text, **dialect).writerows(rows)
        return text.getvalue()

    german = [[c if ":" in c else c.replace(".", ",") for c in row] for row in rows]
    yield written([header, *german], delimiter=";").encode("cp1252", errors="replace")
    yield written([header, *rows], delimiter="\t").encode("utf-16")
    shouted = [f"{heading.upper()} " for heading in header]
    untidy = [["Calibration"], [], shouted, *rows[:2], [""] * len(header), *rows[:1:-1], []]
    yield written([[*row, ""] for row in untidy]).encode("utf-8-sig")


def test_spreadsheet_forms_of_the_toy(tmp_path):
    for form in spreadsheet_forms(TOY):
        assert figures(load_calibration(saved(tmp_path, form))) == figures(load_calibration(TOY))


def test_real_downloads_and_their_spreadsheet_forms(real_data, tmp_path):
    paths = sorted((real_data / "ibm-calibration-csv").glob("*.csv"))
    assert len(paths) == 9
    for path in paths:
        target = load_calibration(path)
        assert path.name.startswith(f"{target.name}_calibrations_{target.sheet.date:%Y-%m-%d}")
        found = figures(target)
        expected = dict(read_plainly(path))
        assert {key: found[key] for key in expected} == pytest.approx(expected, abs=1e-18)
        assert {key for key in found if len(key) == 3 and len(key[1]) == 2} <= set(expected)
        for form in spreadsheet_forms(path):
            assert figures(load_calibration(saved(tmp_path, form))) == found


def read_plainly(path):
    """The figures of an untouched download, by the shortest code that can read one."""

    def number(text, scale=1, missing=None):
        return missing if text in ("", "undefined") else float(text) * scale

    def by_neighbour(text):
        entries = [entry.split(":") for entry in text.split(";") if ":" in entry]
        return {int(pair.split("_")[-1]): float(value) for pair, value in entries}

    for row in csv.DictReader(path.read_text("utf-8-sig").splitlines()):
        row = {heading.strip(): cell for heading, cell in row.items()}
        q = int(row["Qubit"])
        yield (q, "t1"), number(row["T1 (us)"], 1e-6)
        yield (q, "t2"), number(row["T2 (us)"], 1e-6)
        yield ("sx", (q,), "error"), number(row["√x (sx) error"], missing=1)
        yield ("x", (q,), "error"), number(row["Pauli-X error"], missing=1)
        yield ("measure", (q,), "error"), number(row["Readout assignment error"])
        yield ("measure", (q,), "duration"), number(row["Readout length (ns)"], 1e-9)
        (heading,) = {"CZ error", "ECR error", "CNOT error"} & set(row)
        gate = {"CZ error": "cz", "ECR error": "ecr", "CNOT error": "cx"}[heading]
        lengths = by_neighbour(row.get("Gate time (ns)") or row.get("Gate length (ns)", ""))
        for n, length in lengths.items():
            yield (gate, (q, n), "duration"), length * 1e-9
            yield (gate, (q, n), "error"), by_neighbour(row[heading]).get(n, 1)


@pytest.fixture(scope="module")
def guadalupe():
    return FakeGuadalupeV2()


@pytest.fixture
def properties(guadalupe):
    return json.loads(json.dumps(guadalupe.properties().to_dict(), default=str))


@pytest.mark.parametrize("encoder", [{"default": str, "indent": 1}, {"cls": RuntimeEncoder}])
def test_properties_give_the_backends_own_target(guadalupe, tmp_path, encoder):
    text = "// saved today\n" + json.dumps(guadalupe.properties().to_dict(), **encoder)
    target = load_calibration(saved(tmp_path, text, "p.json"))
    assert figures(target) == pytest.approx(figures(guadalupe.target), abs=1e-18)
    assert target.sheet.date == guadalupe.properties().last_update_date
    ours, theirs = Calibration.of(target), Calibration.of(guadalupe)
    assert ours.zz == pytest.approx(theirs.zz)
    assert ours.p1_given_0 == pytest.approx(theirs.p1_given_0)


def test_real_properties_agree_with_ibms_reader(real_data):
    files = sorted((real_data / "lrqaoa-chains" / "calibration-other-day").glob("*.json"))
    cases = [(load_calibration(path), json.loads(path.read_bytes())) for path in files]
    series = real_data / "perth-calibration-series" / "ibm_perth_properties.jsonl"
    for line in series.read_text().splitlines()[::90]:
        day = json.loads(line)["properties"]
        cases.append((load_calibration(series, date=day["last_update_date"]), day))
    assert len(cases) == 6
    for target, raw in cases:
        ibm = BackendProperties.from_dict(raw)
        assert (target.name, target.sheet.date) == (ibm.backend_name, ibm.last_update_date)
        for gate in {"sx", "x", "cx", "cz", "ecr"} & set(target):
            assert set(target[gate]) == set(ibm.gate_property(gate))
            for qubits, found in target[gate].items():
                assert found.error == ibm.gate_error(gate, qubits)
                assert found.duration == pytest.approx(ibm.gate_length(gate, qubits), abs=1e-18)
        for qubit in range(len(ibm.qubits)):
            assert target["measure"][qubit,].error == ibm.readout_error(qubit)
            assert target.qubit_properties[qubit].t1 == pytest.approx(ibm.t1(qubit))


def test_a_day_is_picked_from_a_series(properties, tmp_path):
    days = [properties | {"last_update_date": f"2025-01-0{day}T10:00:00Z"} for day in (5, 1, 3)]
    path = saved(tmp_path, "\n".join(map(json.dumps, days)), "series.jsonl")
    dates = [None, "2025-01-03", dt.date(2025, 1, 4), "2025-01-03T10:30+0100"]
    assert [load_calibration(path, date=date).sheet.date.day for date in dates] == [5, 3, 3, 1]
    with pytest.raises(ValueError, match="starts at 2025-01-01"):
        load_calibration(path, date="2024-12-31")


def test_properties_mark_faulty_and_unreported_parts_dead(properties, tmp_path):
    properties["qubits"][0].append({"name": "operational", "unit": "", "value": 0})
    first, second = [g for g in properties["gates"] if len(g["qubits"]) == 2][:2]
    first["parameters"].append({"name": "operational", "unit": "", "value": 0})
    second["parameters"] = []
    target = load_calibration(saved(tmp_path, json.dumps(properties), "p.json"))
    dead = {qubits for qubits, gate in target["cx"].items() if gate.error == 1}
    assert dead == {(0, 1), (1, 0), tuple(first["qubits"]), tuple(second["qubits"])}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda p: p["qubits"][3][0].update(unit="days"), "qubit 3: T1: the unit 'days'"),
        (lambda p: p["qubits"][3][0].update(value=[1]), "qubit 3: T1 is not laid out"),
        (lambda p: p["gates"][2].update(qubits=[16]), "cannot act on [16] of 16 qubits"),
        (lambda p: p["gates"][2].pop("parameters"), "entry 2 of 'gates' has no 'parameters'"),
        (lambda p: p.pop("gates"), "does not hold backend properties"),
        (lambda p: p.update(last_update_date="soon"), "last_update_date"),
        (lambda p: p.update(last_update_date="01/02/2025"), "not a date of the form 2025-01-31"),
    ],
)
def test_damaged_properties_are_named(properties, tmp_path, change, message):
    change(properties)
    with pytest.raises(ValueError, match=r"p.json") as raised:
        load_calibration(saved(tmp_path, json.dumps(properties), "p.json"))
    assert message in str(raised.value)


@pytest.mark.parametrize("couplers", ["1_2:9.9e-3; 1_0:7.1e-3", '"cx1_2: 9.9e-3, cx1_0: 7.1e-3"'])
def test_the_form_before_2023(tmp_path, couplers):
    text = TOY.with_name("ibmq_2022_form_calibrations.csv").read_text("utf-8")
    target = load_calibration(saved(tmp_path, text.replace("1_2:9.9e-3; 1_0:7.1e-3", couplers)))
    assert target.num_qubits == 3
    assert (target["cx"][1, 2].error, target["cx"][1, 0].error) == (9.9e-3, 7.1e-3)
    assert target["cx"][1, 0].duration == pytest.approx(312.889e-9)
    assert (target["x"][2,].error, target["measure"][1,].error) == (3e-4, 0.026)


def test_a_name_holds_no_escape_code(tmp_path):
    properties = FakeGuadalupeV2().properties().to_dict() | {"backend_name": "a\x1b[2J\r\nb"}
    assert load_calibration(saved(tmp_path, json.dumps(properties, default=str))).name == (
        r"a\x1b[2J b"
    )


def test_a_series_keeps_its_days_chains_and_dates_of_measurement(tmp_path):
    properties = FakeGuadalupeV2().properties()
    chains = [{"name": "lf_4", "qubits": [0, 1, 2, 3]}]
    days = [
        properties.to_dict() | {"last_update_date": f"2025-01-0{day}", "general_qlists": chains}
        for day in (2, 3, 1)
    ]
    series = [t.properties() for t in load_series(saved(tmp_path, json.dumps(days, default=str)))]
    assert [day.last_update_date.day for day in series] == [1, 2, 3]
    assert series[0].general_qlists == chains
    assert series[0].qubits[5][0].date == properties.qubit_property(5, "T1")[1]
    (cx,) = (gate for gate in series[0].gates if (gate.gate, gate.qubits) == ("cx", [0, 1]))
    error = cx.parameters[0]
    assert (error.value, error.date) == properties.gate_property("cx", (0, 1), "gate_error")
    assert len(load_series(TOY)) == 1
