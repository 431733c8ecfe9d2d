"""Whether the intervals and the verdicts of ``compare_on_device`` can be trusted, in simulation.

python -m benchmarks.comparing
"""

import tempfile
from functools import cache
from pathlib import Path
from unittest import mock

import click
import numpy as np
from qiskit.quantum_info import hellinger_fidelity
from qiskit_ibm_runtime import fake_provider
from tqdm import tqdm

import qiskit_learned_layout as ll
from benchmarks.common import markdown_table
from benchmarks.observables import DEVICES, FAMILIES, narrow_case, simulated_loss
from qiskit_learned_layout.circuit.placing import place
from qiskit_learned_layout.comparing import experiments
from qiskit_learned_layout.comparing.estimates import estimate
from qiskit_learned_layout.comparing.planning import TURNS
from qiskit_learned_layout.execution import SimulatedDevice
from qiskit_learned_layout.execution.log.run_log import read_run_log
from qiskit_learned_layout.workloads.ideal import ideal_distribution

# Each way of judging, its share of ten trials, and the widths of its circuits.
METHODS = [("output", (3, 10))] * 6 + [("observables", (4, 8))] * 2 + [("echo", (3, 6))] * 2


@cache
def backend_of(name):
    return getattr(fake_provider, f"Fake{name}")()


def trial(index, log):
    """Our circuit runs against Qiskit's, and against a twin that has one gate more, rz(0)."""
    rng = np.random.default_rng([3, index])
    method, widths = METHODS[index % len(METHODS)]
    backend = backend_of(rng.choice(DEVICES))
    width = int(rng.integers(*widths, endpoint=True))
    case = narrow_case(FAMILIES[rng.integers(len(FAMILIES))], width, rng)
    observable = case.observable if method == "observables" else None
    circuit = case.circuit if observable else case.circuit.measure_all(inplace=False)
    ours = ll.learned_pass_manager(backend, seed_transpiler=index, observables=observable)
    twin, device = ours.run(circuit), SimulatedDevice(backend, seed=index)
    twin.rz(0.0, twin.layout.final_index_layout()[0])
    # Echoes are meant for wide circuits, whose truth we could not know. So narrow ones get them.
    most_outcomes = 0 if method == "echo" else experiments.MAX_OUTCOMES
    with mock.patch.object(experiments, "MAX_OUTCOMES", most_outcomes):
        result = ll.compare_on_device(
            circuit,
            backend,
            log,
            rivals={"twin": twin},
            sampler=device,
            seconds=int(rng.choice([4, 10])),
            seed=index,
            observables=observable,
        )

    logged = read_run_log(log).measurements()
    runs = {name: [r for r in logged if r.experiment.info["entry"] == name] for name in result}
    # The verdict's own test, as if the twins had run alone.
    first, second = (estimate(runs[name], TURNS[0], result.method) for name in ("learned", "twin"))
    lead = first.lead_over(second)

    def truth(name):
        placed = result[name].circuit
        if method == "observables":
            return np.exp(-simulated_loss(case, placed, device))
        if method == "output":
            return hellinger_fidelity(device.probabilities(placed), ideal_distribution(circuit))
        echoes = [(run.experiment, run.placement) for run in runs[name]]
        chances = [
            device.probabilities(place(echo.translated, on, backend.target))[next(iter(echo.ideal))]
            for echo, on in echoes
        ]
        return np.sqrt(np.mean(chances))

    truths = {name: truth(name) for name in ("learned", "qiskit")}
    held = [result[n].interval[0] <= t <= result[n].interval[1] for n, t in truths.items()]
    leader = "qiskit" if truths["qiskit"] > truths["learned"] else "learned"
    loser = ({*truths} - {leader}).pop()
    return {
        "method": result.method,
        "held": np.mean(held),
        "width": np.ptp(result["learned"].interval),
        "twins": abs(lead.value) > lead.margin,
        "wrong": result.tied[0] == loser and leader not in result.tied,
    }


def row(title, records):
    held, width, twins, wrong = ([r[key] for r in records] for key in list(records[0])[1:])
    return [title, len(records), f"{np.mean(held):.1%}", np.median(width), sum(twins), sum(wrong)]


@click.command()
@click.option("--trials", default=200, help="The number of comparisons.")
def main(trials):
    """Compare many random circuits, and check each result against the exact one."""
    with tempfile.TemporaryDirectory() as folder:
        records = [trial(i, Path(folder, f"{i}.jsonl")) for i in tqdm(range(trials))]
    methods = dict.fromkeys(record["method"] for record in records)
    rows = [row(name, [r for r in records if r["method"] == name]) for name in methods]
    header = ["Method", "Trials", "Intervals that hold the truth", "Median width"]
    header += ["Twins that get a winner", "The worse one beats the better"]
    click.echo(markdown_table(header, [*rows, row("all", records)]))


if __name__ == "__main__":
    main()
