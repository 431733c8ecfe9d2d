"""Measured layouts, grouped by circuit."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from .._support.arguments import Decoupling, checked_seed
from .._support.files import PathLike
from .._support.terminal import printable
from ..device.backend import Backend
from ..device.calibration import Calibration
from .groups import Group, Run
from .importing.files import groups_of_files
from .importing.ideals import ideal_of
from .importing.logical import Rebuilder
from .importing.rows import (
    Ideal,
    KnownDevice,
    ResultRow,
    check_lengths,
    groups_of_rows,
    is_fidelity,
)
from .importing.transpiled import rows_of_circuits


class Dataset:
    """Circuits, each with the fidelities that it reached on some layouts.

    Get one from `collect`, `load`, `from_circuits` or `from_layouts`, and merge them with ``+``.
    Its length is the number of circuits; a circuit measured in two rounds counts twice.

    These arguments mean the same in every constructor:

    - ``backend``: a backend, a Target or a calibration file, best of the day of the run. Without
      one, all qubits start alike.
    - ``source``: "hardware" or "simulation", which weights and figures will state. By default
      "hardware", unless the backend is a fake one or a simulator.
    - ``dynamical_decoupling``: whether it was on.
    """

    def __init__(self, groups: Iterable[Group] = ()) -> None:
        self.groups = () if isinstance(groups, str | os.PathLike) else tuple(groups)
        if isinstance(groups, str | os.PathLike) or not all(isinstance(g, Group) for g in self):
            raise TypeError("Make a Dataset with Dataset.load, .from_circuits or .from_layouts.")

    @classmethod
    def load(
        cls,
        *paths: PathLike,
        backend: Backend | None = None,
        circuit: QuantumCircuit | None = None,
        fidelity_column: str | None = None,
        source: str | None = None,
        dynamical_decoupling: Decoupling = False,
    ) -> "Dataset":
        """Read run logs, IBM's job downloads and CSV files, in any mix.

        A run log holds all that is needed, so the other arguments do not touch it.

        Args:
            paths: The files. A job download is either of its two files, a folder or a zip file.
            backend: The device of the job downloads and CSV files.
            circuit: The logical circuit of the CSV files. Without it, each layout is taken as
                a line whose qubits and couplers are all used alike.
            fidelity_column: The CSV column to learn from, if it is not "fidelity".
            source: Of the job downloads and CSV files.
            dynamical_decoupling: Of the CSV files.

        Raises:
            OSError: If a file cannot be read.
            ValueError: With the file, the line and the cause.
        """
        if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
            raise TypeError("Give one path or several, as in Dataset.load(*paths).")
        device = KnownDevice.of(backend)
        return cls(
            groups_of_files(paths, device, circuit, fidelity_column, source, dynamical_decoupling)
        )

    @classmethod
    def from_circuits(
        cls,
        circuits: Iterable[QuantumCircuit],
        results: Iterable[Any],
        backend: Backend | None = None,
        *,
        names: Sequence[str] | None = None,
        ideals: Sequence[Ideal | str] | None = None,
        source: str | None = None,
        dynamical_decoupling: Decoupling = False,
    ) -> "Dataset":
        """From transpiled circuits, as they ran on one device.

        Args:
            circuits: The circuits.
            results: For each its counts or its fidelity; or the Sampler's result for them all.
            backend: The device.
            names: Circuits with one name are layouts of one circuit. By default, circuits are
                grouped by their ``name`` attribute and their ideal output.
            ideals: For each, its ideal distribution or its one right bit string. By default
                it is worked out, where there are counts to judge.
        """
        circuits, device = list(circuits), KnownDevice.of(backend)
        rows = rows_of_circuits(circuits, list(results), device, names, ideals)
        device = replace(device, least_qubits=max((c.num_qubits for c in circuits), default=0))
        return cls(groups_of_rows(rows, device, source, dynamical_decoupling))

    @classmethod
    def from_layouts(
        cls,
        circuit: QuantumCircuit,
        layouts: Iterable[Sequence[int]],
        results: Iterable[Any],
        backend: Backend | None = None,
        *,
        name: str | None = None,
        ideal: Ideal | str | None = None,
        source: str | None = None,
        dynamical_decoupling: Decoupling = False,
    ) -> "Dataset":
        """From one logical circuit and its results on several layouts.

        Args:
            circuit: The circuit before transpiling. Without measurements, all qubits are read.
            layouts: For each run, the physical qubit on which each qubit started.
            results: For each run, its counts or its fidelity.
            backend: The device.
            name: By default the circuit's. Circuits of one name are never split apart.
            ideal: The ideal distribution or the one right bit string. By default worked out.
        """
        layouts, results, device = list(layouts), list(results), KnownDevice.of(backend)
        check_lengths(layouts=layouts, results=results)
        rebuilder = Rebuilder(circuit, device)
        name = name or circuit.name
        known = None
        if ideal is not None or not all(map(is_fidelity, results)):
            known = ideal_of(rebuilder.circuit, ideal, name)
        rows = []
        for index, (layout, result) in enumerate(zip(layouts, results, strict=True)):
            where = f"Layout {index} of {name}"
            rows.append(ResultRow(where, name, *rebuilder.placed(layout, where), result, known))
        return cls(groups_of_rows(rows, device, source, dynamical_decoupling))

    def __len__(self) -> int:
        return len(self.groups)

    def __iter__(self) -> Iterator[Group]:
        return iter(self.groups)

    def __add__(self, other: "Dataset") -> "Dataset":
        if not isinstance(other, Dataset):
            return NotImplemented
        return Dataset(self.groups + other.groups)

    def __repr__(self) -> str:
        if not self.groups:
            return "<Dataset: empty>"
        devices = ", ".join(sorted({group.device or "an unnamed device" for group in self}))
        size = f"{len(self.runs):,} layouts of {len(self):,} circuit{'s' * (len(self) > 1)}"
        return f"<Dataset: {size} on {printable(devices)}, from {self.source}>"

    @property
    def runs(self) -> list[Run]:
        """Every run, group after group."""
        return [run for group in self.groups for run in group.runs]

    @property
    def calibrations(self) -> list[Calibration]:
        """Each calibration under which something ran."""
        return list(dict.fromkeys(run.calibration for run in self.runs))

    @property
    def source(self) -> str:
        """Where the results come from: "hardware", "simulation" or "hardware and simulation"."""
        return " and ".join(sorted({group.source for group in self}))

    def split(
        self, held_out: float = 0.2, *, seed: int | None = None
    ) -> tuple["Dataset", "Dataset"]:
        """A training and a test set that share no circuit; ``held_out`` is the latter's share."""
        names = list(dict.fromkeys(group.name for group in self))
        if not 0 < held_out < 1:
            raise ValueError(f"held_out must be a share between 0 and 1, not {held_out!r}.")
        if len(names) < 2:
            raise ValueError(f"A split needs two circuits, and there are {len(names)}. Add more.")
        count = min(max(round(held_out * len(names)), 1), len(names) - 1)
        rng = np.random.default_rng(checked_seed(seed))
        test = {names[i] for i in rng.permutation(len(names))[:count]}
        return (
            Dataset(g for g in self if g.name not in test),
            Dataset(g for g in self if g.name in test),
        )


def as_dataset(dataset: Dataset | PathLike) -> Dataset:
    """What a ``dataset`` argument stands for."""
    if isinstance(dataset, str | os.PathLike):
        return Dataset.load(dataset)
    if not isinstance(dataset, Dataset):
        raise TypeError(f"dataset must be a Dataset or a path, not {type(dataset).__name__}.")
    if not dataset.groups:
        raise ValueError("The data set is empty. Collect some circuits first.")
    return dataset
