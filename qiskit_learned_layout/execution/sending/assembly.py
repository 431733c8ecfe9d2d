"""From a task to the circuit that is sent, checked against the Target, and back from its result.

The runtime's Sampler checks nothing, so a circuit that the device cannot run would cost a job.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from qiskit import QuantumCircuit
from qiskit.transpiler import Target
from qiskit.transpiler.passes import WrapAngles

from ...circuit.placing import place
from ..log.counts import Counts, counts_of
from ..log.records import Task

METADATA_KEY = "learned_layout"


def width_of(task: Task) -> int:
    """The number of classical bits of the task's circuit."""
    return sum(trial.experiment.num_clbits for trial in task)


def circuit_name(key: tuple[str, int], index: int) -> str:
    """Names a circuit by its round, batch and position, so that its result can be recognised."""
    return f"{key[0]}/{key[1]}/{index}"


def assemble(task: Task, target: Target, name: str) -> QuantumCircuit:
    """The task's trials side by side, with their bits one after the other in one register."""
    check_task(task, target)
    placement = [qubit for trial in task for qubit in trial.placement]
    together = QuantumCircuit(len(placement), width_of(task))
    qubit = clbit = 0
    for experiment, _ in task:
        qubits = range(qubit, qubit := qubit + experiment.num_qubits)
        clbits = range(clbit, clbit := clbit + experiment.num_clbits)
        together.compose(experiment.translated, qubits, clbits, inplace=True, copy=False)
    if target.has_angle_bounds():  # IBM fails a job with an rzz outside 0 to π/2
        together = WrapAngles(target)(together)
    circuit = place(together, placement, target)
    circuit.name, circuit.metadata = name, {METADATA_KEY: name}
    check_circuit(circuit, target)
    return circuit


def counts_of_batch(
    results: Any, key: tuple[str, int], tasks: Sequence[Task], skipped: Sequence[int] = ()
) -> list[Counts | None]:
    """Each task's counts from a Sampler's result or a list of counts, if those match the batch."""
    if isinstance(results, Mapping) or not isinstance(results, Iterable):
        raise ValueError(
            f"Expected a Sampler's result or a list of counts, not {type(results).__name__}."
        )
    results = list(results)
    sent = [index for index in range(len(tasks)) if index not in skipped]
    if len(results) != len(sent):
        raise ValueError(f"There are {len(results)} results for {len(sent)} circuits.")
    counts: list[Counts | None] = [None] * len(tasks)
    for index, result in zip(sent, results, strict=True):
        name = circuit_name(key, index)
        metadata = getattr(result, "metadata", {}).get("circuit_metadata") or {}
        if metadata.get(METADATA_KEY, name) != name:
            raise ValueError(
                f"The result in the place of circuit {name} is that of {metadata[METADATA_KEY]}."
            )
        try:
            counts[index] = counts_of(result, width_of(tasks[index]))
        except ValueError as error:
            raise ValueError(f"The result of circuit {name} does not fit: {error}.") from None
    return counts


def check_circuit(circuit: QuantumCircuit, target: Target) -> None:
    """Raise ``ValueError`` unless the device has each instruction where the circuit uses it."""
    index = {qubit: number for number, qubit in enumerate(circuit.qubits)}
    for name, qubits in {(step.name, step.qubits) for step in circuit.data}:
        _check_site(target, name, [tuple(index[qubit] for qubit in qubits)])


def check_task(task: Task, target: Target) -> None:
    """The same check before any circuit is built. Placing can still turn a gate around."""
    used = [int(qubit) for trial in task for qubit in trial.placement]
    if (
        not used
        or len(set(used)) < len(used)
        or not 0 <= min(used) <= max(used) < target.num_qubits
    ):
        raise ValueError(
            f"The qubits {used} of one circuit are not distinct qubits of this "
            f"{target.num_qubits}-qubit device. Plan the circuits for this backend."
        )
    for experiment, placement in task:
        if len(placement) != experiment.num_qubits:
            raise ValueError(f"The placement {placement} needs {experiment.num_qubits} qubits.")
        for name, where in experiment.sites:
            qubits = tuple(int(placement[qubit]) for qubit in where)
            _check_site(target, name, [qubits, qubits[::-1]])


def _check_site(target: Target, name: str, directions: Iterable[tuple[int, ...]]) -> None:
    if name == "barrier":
        return
    for qubits in directions:
        if target.instruction_supported(name, qubits):
            return
    raise ValueError(
        f"The device has no '{name}' on qubits {sorted(qubits)}, so the circuit cannot be sent. "
        "Plan the circuits for the backend that the sampler runs on."
    )
