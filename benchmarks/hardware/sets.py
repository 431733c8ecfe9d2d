"""Published runs on IBM hardware, as data sets. Each folder's README gives their source."""

import csv
import gzip
import json
import re
import tempfile
from collections import defaultdict
from dataclasses import replace
from functools import cache, partial
from itertools import compress
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit, QuantumRegister, qasm2, qasm3
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import ECRGate, RZGate, SXGate, XGate
from qiskit.providers import QubitProperties
from qiskit.transpiler import InstructionProperties, Target

from benchmarks.common import data_folder
from qiskit_learned_layout import load_calibration
from qiskit_learned_layout.execution.snapshots import snapshot
from qiskit_learned_layout.training import Dataset

_read_qasm3 = cache(qasm3.loads)


def folder(name):
    """The folder of some measurements. Ends the program if it is absent."""
    if (found := data_folder(name)) is None:
        raise SystemExit(f"{name} is absent. Set LEARNED_LAYOUT_DATA to the folder that holds it.")
    return found


def layout_runs(chip):
    """A chip's runs as they were published, and the calibration that goes with them."""
    data = json.loads(gzip.decompress((folder("ibm-layout-runs") / f"{chip}.json.gz").read_bytes()))
    (calibration,) = {run["calibration"] for run in data["runs"]}
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "calibration.json")
        path.write_text(json.dumps(data["calibrations"][calibration]))
        return data["runs"], load_calibration(path)


def on_layouts(chip, only=None):
    """Circuits that ran on several layouts of Chicago or Marrakesh; ``only`` names one of them."""
    runs, target = layout_runs(chip)
    runs = [run for run in runs if only in (None, run["group"])]
    return Dataset.from_circuits(
        [_circuit_of(run, target.num_qubits) for run in runs],
        [run["fidelity"] for run in runs],
        target,
        names=[run["group"] for run in runs],
    )


def _circuit_of(run, width):
    if not run["qasm"].startswith("OPENQASM 3"):
        return read_qasm(run["qasm"])
    # Qiskit reads OpenQASM 3 slowly, and these circuits differ only in their qubits.
    layout = run["layout"]
    text = re.sub(r"q\[(\d+)\]", lambda on: f"q[{layout.index(int(on[1]))}]", run["qasm"])
    small = _read_qasm3(text.replace(f"qubit[{width}]", f"qubit[{len(layout)}]"))
    return QuantumCircuit(QuantumRegister(width), *small.cregs).compose(small, layout)


def kingston_jobs():
    """Four circuits, under a calibration that is 2 or 27 days older."""
    (calibration,) = folder("ibm-calibration-csv").glob("ibm_kingston*.csv")
    return Dataset.load(folder("ibm-job-downloads"), backend=calibration)


def lrqaoa_chains(device, calibrated=True):
    """One circuit for each depth, named ``p3`` to ``p100``, on the same chains of one device."""
    source = folder("lrqaoa-chains")
    (path,) = (source / "calibration-other-day").glob(f"{device}_*.json")
    target, dataset = load_calibration(path) if calibrated else None, Dataset()
    for (name, depth), rows in _grouped(_lines(source / "runs.jsonl"), "backend", "p").items():
        if name == device:
            circuit = read_qasm((source / "circuits" / f"p{depth}.qasm").read_text())
            dataset += _of_layouts(circuit, rows, target, name=f"p{depth}")
    return dataset


def singlets(calibrated=True, every=1):
    """For each of seven Falcons, a circuit for every so many of 81 measurement bases.

    The runs came without a calibration, so ``calibrated`` takes the chip's snapshot of another day.
    """
    source, datasets = folder("singlet-layouts"), defaultdict(Dataset)
    state = read_qasm((source / "state_9cx.qasm").read_text())
    ideals = json.loads((source / "ideal.json").read_text())
    runs = _grouped(_lines(source / "runs.jsonl"), "backend", "basis")
    backends = {name: snapshot(name.partition("_")[2]) for name in {name for name, _ in runs}}
    for (device, basis), rows in list(runs.items())[::every]:
        circuit = state.copy()
        for qubit, pauli in enumerate(basis):
            if pauli == "Y":
                circuit.sdg(qubit)
            if pauli != "Z":
                circuit.h(qubit)
        backend = backends[device] if calibrated else None
        datasets[device] += _of_layouts(
            circuit, rows, backend, name=basis, ideal=ideals[basis], source="hardware"
        )
    return datasets


def deep_circuits():
    """For each of five Eagles, a group for each algorithm's runs under one calibration."""
    source, datasets = folder("eagle-deep-circuits"), defaultdict(Dataset)
    circuits = {row["circuit"]: read_qasm(row["qasm"]) for row in _lines(source / "circuits.jsonl")}
    qubits, edges = (
        _grouped(table(source / f"calibration_{part}.csv"), "backend", "calibrated")
        for part in ("qubits", "edges")
    )
    for key, rows in _grouped(_lines(source / "runs.jsonl"), "backend", "calibrated").items():
        datasets[key[0]] += Dataset.from_circuits(
            [circuits[row["circuit"]] for row in rows],
            [row["counts"] for row in rows],
            _eagle(qubits[key], edges[key]),
            names=[row["algorithm"] for row in rows],
            ideals=[row["ideal"] for row in rows],
        )
    return datasets


def _eagle(qubits, edges):
    def figure(row, column):
        return float(row[column]) if row[column] else None

    def figures(rows, prefix, *on):
        return {
            tuple(int(row[column]) for column in on): InstructionProperties(
                figure(row, f"{prefix}_length"), figure(row, f"{prefix}_error")
            )
            for row in rows
        }

    lifetimes = [QubitProperties(figure(row, "T1"), figure(row, "T2")) for row in qubits]
    target = Target(num_qubits=len(qubits), qubit_properties=lifetimes)
    target.add_instruction(RZGate(Parameter("angle")), {(q,): None for q in range(len(qubits))})
    target.add_instruction(SXGate(), figures(qubits, "sx", "qubit"))
    target.add_instruction(XGate(), figures(qubits, "sx", "qubit"))
    target.add_instruction(Measure(), figures(qubits, "readout", "qubit"))
    target.add_instruction(ECRGate(), figures(edges, "ecr", "control", "target"))
    return target


def read_qasm(text):
    ecr = qasm2.CustomInstruction("ecr", 0, 2, ECRGate)
    return qasm2.loads(text, custom_instructions=[*qasm2.LEGACY_CUSTOM_INSTRUCTIONS, ecr])


def table(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def _of_layouts(circuit, rows, backend, **options):
    layouts, counts = ([row[key] for row in rows] for key in ("layout", "counts"))
    return Dataset.from_layouts(circuit, layouts, counts, backend, **options)


def without_dead(dataset):
    """The runs that use no qubit or coupler that their calibration reports dead."""
    groups = []
    for group in dataset:
        dead = np.zeros(len(group), dtype=bool)
        for rows, profile, calibration, placements, _ in group.sweeps:
            dead[rows] = calibration.has_dead(placements, placements[:, profile.edges])
        if not dead.all():
            groups.append(replace(group, runs=tuple(compress(group.runs, ~dead))))
    return Dataset(groups)


def _lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def _grouped(rows, *keys):
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[key] for key in keys)].append(row)
    return groups


SETS = {
    "Chicago, pairs": partial(on_layouts, "chicago", "pairs"),
    "Chicago, triplets": partial(on_layouts, "chicago", "triplets"),
    "Marrakesh, three compilers": partial(on_layouts, "marrakesh"),
    "Kingston, two jobs": kingston_jobs,
    "LR-QAOA, Marrakesh": partial(lrqaoa_chains, "ibm_marrakesh"),
    "LR-QAOA, Fez": partial(lrqaoa_chains, "ibm_fez"),
    "LR-QAOA, Brisbane": partial(lrqaoa_chains, "ibm_brisbane"),
    "Deep circuits, five Eagles": lambda: sum(deep_circuits().values(), Dataset()),
    "Singlets, seven Falcons": lambda: sum(singlets(every=10).values(), Dataset()),
}


def all_sets():
    """Each set by name."""
    return {name: without_dead(load()) for name, load in SETS.items()}


def source_of(name):
    """Sets of one source share a job or a circuit, so they are left out of a fit together."""
    return name.partition(",")[0]
