"""``learned-layout synthesize``: learn a circuit that suits a device's noise."""

import io
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import click

from ..._support.files import read_bytes
from .. import options
from ..backends import resolve_backend
from ..files import outputs

MAX_ARRAY_BYTES = 2**20


@click.command()
@click.argument("goal_path", metavar="GOAL", type=options.INPUT_PATH)
@options.backend_option
@click.option(
    "--output",
    "-o",
    type=outputs.CIRCUIT_OUTPUT,
    help="Write the learned circuit to a .qpy, .qasm, .qasm2 or .qasm3 file. Without it, the "
    "circuit is printed as OpenQASM 3.",
)
@click.option(
    "--task",
    type=click.Choice(["unitary", "state"]),
    help="Do right on every input, or only on all zeros.  [default: unitary; state for a vector]",
)
@click.option(
    "--layout", metavar="LIST", callback=options.parse_qubits, help="Start on these qubits: 3,4,5."
)
@click.option("--keep-order", is_flag=True, help="Make each qubit end where it started.")
@click.option("--budget", type=click.IntRange(min=1), help="Simulations in all.  [default: 40000]")
@click.option("--restarts", type=click.IntRange(min=1), help="Searches that begin.  [default: 8]")
@click.option(
    "--workers", type=click.IntRange(1, 61), default=1, show_default=True, help="Processes to use."
)
@options.weights_option
@options.seed_option
@outputs.writes_files
@options.json_option
def command(
    goal_path: Path,
    backend_name: str,
    output: Path | None,
    task: str | None,
    workers: int,
    as_json: bool,
    **settings: Any,
) -> None:
    """Rebuild GOAL, of five qubits at most, for the noise of a device.

    GOAL is an OpenQASM 2, OpenQASM 3 or QPY circuit, or a NumPy .npy file of a unitary or a state
    vector. The result is only approximately the goal. Nothing is sent to the device.
    """
    from ...synthesis import learn_circuit
    from ...synthesis.goals import read_goal
    from ..files.circuit_files import read_circuit, serialized, write_circuit

    goal = _read_array(goal_path) if goal_path.suffix.lower() == ".npy" else read_circuit(goal_path)
    task = task or ("state" if getattr(goal, "ndim", None) == 1 else "unitary")
    read_goal(goal, task, None)  # a goal is refused before a device is looked up
    device = resolve_backend(backend_name)
    given = {name: value for name, value in settings.items() if value is not None}
    # Qiskit's thread pool does not survive a fork.
    pool = ProcessPoolExecutor(workers, get_context("spawn")) if workers > 1 else nullcontext()
    with pool as executor:
        learned = learn_circuit(goal, device.backend, task=task, executor=executor, **given)
    if output:
        options.say(f"Wrote {output} ({write_circuit(learned.circuit, output)}).")
    if as_json:
        fields = "task", "layout", "final_layout", "fidelity", "fidelity_before", "noiseless_cost"
        options.print_json(
            {"backend": {"name": device.name, "kind": device.kind}}
            | {name: getattr(learned, name) for name in fields}
            | {"qasm3": serialized(learned.circuit, "OpenQASM 3").decode()}
        )
    elif output:
        click.echo(learned)
    else:
        click.echo(serialized(learned.circuit, "OpenQASM 3").decode() + f"// {learned}")


def _read_array(path: Path) -> Any:
    from tokenize import TokenError

    from numpy.lib.format import read_array

    content = read_bytes(path, "array file", MAX_ARRAY_BYTES)
    try:
        array = read_array(io.BytesIO(content), allow_pickle=False)
        if array.dtype.kind not in "biufc":
            raise ValueError
    except (ValueError, TypeError, OverflowError, MemoryError, SyntaxError, TokenError):
        raise ValueError(
            f"The array file {path} does not hold numbers. Write it with numpy.save."
        ) from None
    return array
