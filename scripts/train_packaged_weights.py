"""Rebuild the packaged weights: python scripts/train_packaged_weights.py

They are fitted on simulated devices and on published runs on IBM hardware, which must be in
../shared/data or in LEARNED_LAYOUT_DATA. It takes six CPU minutes. Every random choice is seeded.
"""

import argparse
import sys
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import numpy as np
from qiskit import transpile
from qiskit.quantum_info import hellinger_fidelity
from tqdm import tqdm

from qiskit_learned_layout import Weights
from qiskit_learned_layout.circuit.placing import compact, place
from qiskit_learned_layout.circuit.profile import Profile
from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.execution import SimulatedDevice
from qiskit_learned_layout.execution.snapshots import snapshot
from qiskit_learned_layout.noise.weights import PACKAGED
from qiskit_learned_layout.placement.enumeration import all_placements
from qiskit_learned_layout.score.formula import log_calibration_product
from qiskit_learned_layout.training import Dataset, fit
from qiskit_learned_layout.training.fitting.level import levelled
from qiskit_learned_layout.training.groups import Group, Run
from qiskit_learned_layout.workloads.families import FAMILIES
from qiskit_learned_layout.workloads.ideal import ideal_distribution

sys.path.insert(0, str(Path(__file__).parents[1]))
from benchmarks.hardware.sets import all_sets, source_of

# Circuits for each. The other Heron and Nighthawk snapshots are left for the benchmarks.
SNAPSHOTS = {"aachen": 384, "torino": 256, "nighthawk": 128, "brisbane": 128, "guadalupe": 128}
WIDTHS = (3, 7)
LAYOUTS = 20
SEED = 0
PAUSE_SECONDS = (0.5e-6, 3e-6)
# How far to trust a reported figure is measured on hardware, not fitted: it is the share of the
# figure that the next day's calibration keeps (python -m benchmarks.calibration_drift, Heron).
TRUST = {
    "one_qubit": 0.81,
    "two_qubit": 0.85,
    "readout": 0.93,
    "relaxation": 0.74,
    "dephasing": 0.84,
}


class Setting(NamedTuple):
    """How one eighth of a snapshot's circuits is run and scored."""

    decoupled: bool | str = False
    bare_target: bool = False  # scored without the backend's ZZ rates, as the plugin has to
    paused: bool = False  # with a long wait, as wide and dynamic circuits have and these lack
    as_reported: bool = False  # on a device with no fault beyond those of its Target


SETTINGS = [
    *[Setting()] * 2,
    Setting(paused=True),
    Setting(bare_target=True),
    Setting(bare_target=True, paused=True),
    Setting(decoupled=True, paused=True),
    Setting(decoupled="staggered", bare_target=True, paused=True),
    # The weights should not stake everything on the faults that our simulator assumes.
    Setting(bare_target=True, as_reported=True),
]


def with_pause(circuit, seconds):
    """The circuit with all its qubits waiting half way."""
    paused, middle = circuit.copy_empty_like(), (len(circuit) - circuit.num_clbits) // 2
    for index, instruction in enumerate(circuit.data):
        if index == middle:
            paused.barrier()
            paused.delay(seconds, unit="s")
            paused.barrier()
        paused.append(instruction)
    return paused


def measured(circuit, backend, setting, rng):
    """One circuit on some layouts, on a device whose hidden faults are drawn for it alone."""
    device = SimulatedDevice(
        backend.target if setting.as_reported else backend,
        seed=rng.integers(2**31),
        miscalibration=0.0 if setting.as_reported else 1.0,
        dynamical_decoupling=setting.decoupled,
    )
    translated, _ = compact(transpile(circuit, backend, seed_transpiler=int(rng.integers(2**31))))
    # Fixed couplers have ten times the ZZ, of which such a wait would leave nothing to rank.
    if setting.paused and "cz" in backend.target:
        translated = with_pause(translated, rng.uniform(*PAUSE_SECONDS))
    calibration = Calibration.of(backend)
    placements = all_placements(translated, calibration, limit=5000)
    reported = log_calibration_product(Profile.of(translated), calibration, placements)
    order = np.argsort(-reported, kind="stable")
    # Ranks spread evenly in their log: telling good layouts apart is what the score is for.
    odds = 1 / (np.arange(len(order)) + LAYOUTS)
    chosen = placements[rng.choice(order, min(LAYOUTS, len(order)), False, odds / odds.sum())]
    ideal = ideal_distribution(circuit)
    fidelities = [
        hellinger_fidelity(
            ideal, device.probabilities(place(translated, placement, backend.target))
        )
        for placement in chosen
    ]
    return translated, chosen, fidelities


def simulate(name):
    """A snapshot's data set."""
    rng, groups = np.random.default_rng([SEED, list(SNAPSHOTS).index(name)]), []
    backend, families = snapshot(name), list(FAMILIES.values())
    for part, setting in enumerate(SETTINGS):
        calibration = Calibration.of(backend.target if setting.bare_target else backend)
        for index in range(SNAPSHOTS[name] // len(SETTINGS)):
            width = int(rng.integers(WIDTHS[0], WIDTHS[1] + 1))
            circuit = families[index % len(families)](width, int(rng.integers(2**31)))
            translated, placements, fidelities = measured(circuit, backend, setting, rng)
            runs = (
                Run(translated, tuple(on), calibration, label, decoupled=setting.decoupled)
                for on, label in zip(placements.tolist(), fidelities, strict=True)
            )
            groups.append(Group(f"{name} {part} {index}", tuple(runs), "simulation"))
    return Dataset(groups)


def trained(simulated, sets):
    """Weights from the simulation and these sets of hardware runs, which alone set the scale."""
    hardware = sum(sets.values(), Dataset())
    dataset, start = simulated + hardware, Weights.untrained()
    weights = fit(dataset, init=start, seed=SEED, shared_only=True, folds=0)
    trust = {f"trust_{cause}": value for cause, value in TRUST.items()}
    weights = replace(weights, shared=weights.shared | trust)
    weights = levelled(weights, (hardware or simulated).groups, weights)
    provenance = {
        "data": dataset.source,
        "command": "python scripts/train_packaged_weights.py",
        "hardware_runs": {name: len(each.runs) for name, each in sets.items()},
        "snapshots": list(SNAPSHOTS),
        "families": list(FAMILIES),
        "widths": WIDTHS,
        "circuits": len(dataset),
        "layouts": len(dataset.runs),
        "loss": "rank_mse",
        "seed": SEED,
        "versions": {name: version(name) for name in ("qiskit", "qiskit-ibm-runtime", "torch")},
    }
    shared = {name: float(f"{value:.4g}") for name, value in weights.shared.items()}
    return replace(weights, shared=shared, provenance=provenance)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", default=PACKAGED)
    parser.add_argument(
        "--left-out",
        type=Path,
        metavar="FOLDER",
        help="Also write weights that leave out each source of hardware runs, and all of them.",
    )
    arguments = parser.parse_args()
    sets, simulated = all_sets(), sum(map(simulate, tqdm(SNAPSHOTS)), Dataset())
    trained(simulated, sets).save(arguments.output)
    print(f"Wrote {arguments.output}.")
    if arguments.left_out:
        arguments.left_out.mkdir(parents=True, exist_ok=True)
        trained(simulated, {}).save(arguments.left_out / "hardware.json")
        for source in tqdm(dict.fromkeys(map(source_of, sets))):
            others = {name: each for name, each in sets.items() if source_of(name) != source}
            trained(simulated, others).save(arguments.left_out / f"{source}.json")


if __name__ == "__main__":
    main()
