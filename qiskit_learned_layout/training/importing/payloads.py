"""The circuits and shots in the two halves of a job download, for both programs of the Sampler.

The runtime's own decoder imports any class that a file names, and unpacks without a limit, so
this one reads only the circuits and arrays.
"""

import base64
import io
import math
import warnings
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit, qpy
from qiskit.primitives import BitArray

from ..._support.extras import require
from ...execution.log.stored_circuits import are_indices

MAX_JOB_BYTES = 512 * 2**20
_FLIPS = "measurement_flips."
# The major versions of the executor's schema, and whether each compresses its data.
_COMPRESSED = {"v1": False, "v2": True}


class Suppression(NamedTuple):
    """A job's error suppression. The executor's decoupling pulses are part of its circuits."""

    decoupled: bool
    explicit_pulses: bool
    twirled_gates: bool
    twirled_readout: bool


def suppression_of(info: Any) -> Suppression:
    """What the job's options had switched on."""
    holder = info["params"]
    if is_executor := info["program"]["id"] == "executor":
        holder = (holder["quantum_program"].get("passthrough_data") or {}).get("post_processor", {})

    def is_on(group: str, switch: str) -> bool:
        return ((holder.get("options") or {}).get(group) or {}).get(switch) is True

    decoupling = is_on("dynamical_decoupling", "enable")
    twirls = is_on("twirling", "enable_gates"), is_on("twirling", "enable_measure")
    return Suppression(decoupling and not is_executor, decoupling and is_executor, *twirls)


def circuits_and_counts(
    info: Any, result: Any
) -> Iterator[tuple[int, QuantumCircuit, dict[str, int]]]:
    """Each circuit under each set of parameter values, with its number and its counts."""
    program, params = info["program"]["id"], info["params"]
    if program == "sampler":
        entries, outputs = params["pubs"], result["__value__"]["pub_results"]
        read = _pubs
    elif program == "executor":
        entries, outputs = params["quantum_program"]["items"], result["data"]
        read = _items
    else:
        raise ValueError(f"its program is {program!r:.40}, and only the Sampler gives counts")
    if not entries or len(entries) != len(outputs):
        raise ValueError(f"it has {len(entries)} circuits and {len(outputs)} results")
    for number, (circuits, bits) in enumerate(read(info, outputs)):
        for circuit, index in zip(circuits, np.ndindex(bits.shape), strict=True):
            yield number, circuit, bits.get_counts(index or None)


def _pubs(info: Any, outputs: Any) -> Iterator[tuple[list[QuantumCircuit], BitArray]]:
    for pub, output in zip(info["params"]["pubs"], outputs, strict=True):
        (circuit,) = _circuits(_unpacked(pub[0]["__value__"]))
        fields = output["__value__"]["data"]["__value__"]["fields"]
        registers = (fields[register.name]["__value__"] for register in circuit.cregs)
        bits = [BitArray(_array(each["array"]), int(each["num_bits"])) for each in registers]
        values = _array(pub[1]) if circuit.num_parameters else None
        yield _bound(circuit, values), BitArray.concatenate_bits(bits)


def _items(info: Any, outputs: Any) -> Iterator[tuple[list[QuantumCircuit], BitArray]]:
    program, version = info["params"]["quantum_program"], str(info["params"]["schema_version"])
    if (compressed := _COMPRESSED.get(version.partition(".")[0])) is None:
        raise ValueError(f"its schema is {version!r:.20}, and v1 and v2 can be read")
    if not str(role := program.get("semantic_role")).startswith("sampler"):
        raise ValueError(f"it was made by {role or 'the Executor'!s:.40}, not by the Sampler")
    circuits = _circuits(_unpacked(program["circuits"]["b64_data"], compressed))
    has_pulses = suppression_of(info).explicit_pulses
    for circuit, item, output in zip(circuits, program["items"], outputs, strict=True):
        arrays = {name: _tensor(each, compressed) for name, each in output["results"].items()}
        registers = [arrays[r.name] ^ arrays.get(_FLIPS + r.name, False) for r in circuit.cregs]
        shots = np.concatenate(registers, axis=-1)
        if has_pulses:
            circuit = _without_bystanders(circuit)
        if item["item_type"] == "circuit":
            bound = _bound(circuit, _tensor(item["circuit_arguments"], compressed))
        elif item["item_type"] != "samplex":
            raise ValueError(f"the item type {item['item_type']!r:.20} is unknown")
        else:
            stored = item["samplex_arguments"].get("parameter_values")
            bound = _twirled(circuit, item, stored and _tensor(stored, compressed))
            # The first axis counts randomizations, whose shots all belong together.
            shots = np.moveaxis(shots, 0, -3).reshape(*shots.shape[1:-2], -1, shots.shape[-1])
        yield bound, BitArray.from_bool_array(shots, order="little")


def _bound(circuit: QuantumCircuit, values: np.ndarray | None) -> list[QuantumCircuit]:
    if values is None or not circuit.num_parameters:
        return [circuit]
    rows = values.reshape(-1, circuit.num_parameters)
    # Older Qiskit numbers each copy, and the name is what groups them.
    return [circuit.assign_parameters(row).copy(circuit.name) for row in rows]


def _twirled(
    template: QuantumCircuit, item: Any, values: np.ndarray | None
) -> list[QuantumCircuit]:
    """A twirled job stores only a template, so we draw one randomization to represent it."""
    serialization = require("samplomatic.serialization", "ibm")
    samplex = serialization.samplex_from_json(item["samplex"]["samplex_json"]).finalize()
    circuits = []
    for row in [None] if values is None else values.reshape(-1, values.shape[-1]):
        drawn = samplex.sample({} if row is None else {"parameter_values": row}, 1, rng=0)
        # In single precision a Clifford circuit would not be known for one.
        angles = drawn["parameter_values"][0].astype(float)
        quarters = np.round(angles / (math.pi / 2)) * (math.pi / 2)
        bound = template.assign_parameters(
            np.where(abs(angles - quarters) < 1e-5, quarters, angles)
        )
        flipped = {
            bit
            for register in bound.cregs
            if _FLIPS + register.name in drawn
            for bit, flip in zip(register, drawn[_FLIPS + register.name].ravel(), strict=True)
            if flip
        }
        name = f"twirled with {bound.num_nonlocal_gates()} two-qubit gates"
        circuits.append(circuit := bound.copy_empty_like(name))
        for step in bound.data:
            if flipped.intersection(step.clbits):
                circuit.x(step.qubits)
            circuit.append(step, copy=False)
    return circuits


def _without_bystanders(circuit: QuantumCircuit) -> QuantumCircuit:
    """The circuit without the pulses that decoupling puts on the chip's unused qubits."""
    steps = [step for step in circuit.data if not step.is_directive()]
    used = {q for step in steps if step.clbits or len(step.qubits) > 1 for q in step.qubits}
    kept = circuit.copy_empty_like()
    for step in circuit.data:
        if used.intersection(step.qubits):
            kept.append(step, copy=False)
    return kept


def _circuits(content: bytes) -> list[QuantumCircuit]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The qiskit version used to generate")
        try:
            return list(qpy.load(io.BytesIO(content)))
        except Exception:  # its text can be a whole backtrace
            raise ValueError("its circuits are damaged, or need a newer Qiskit") from None


def _array(stored: Any) -> np.ndarray:
    try:
        return np.load(io.BytesIO(_unpacked(stored["__value__"])), allow_pickle=False)
    except MemoryError:
        raise ValueError("an array in it claims more memory than there is") from None


def _tensor(stored: Any, compressed: bool) -> np.ndarray:
    content, shape = _unpacked(stored["data"], compressed), stored["shape"]
    if not are_indices(shape, math.inf):
        raise ValueError(f"{shape!r:.40} is not the shape of an array")
    if stored["dtype"] == "f64":
        return np.frombuffer(content, "<f8").reshape(shape)
    if stored["dtype"] != "bool":
        raise ValueError(f"it holds data of type {stored['dtype']!r:.20} in place of bits")
    bits = np.unpackbits(np.frombuffer(content, np.uint8), bitorder="little")
    return bits[: math.prod(shape)].view(bool).reshape(shape)


def _unpacked(text: str, compressed: bool = True) -> bytes:
    if not compressed:
        return base64.b64decode(text)
    inflater = zlib.decompressobj()
    content = inflater.decompress(base64.b64decode(text), MAX_JOB_BYTES)
    if not inflater.eof:
        raise ValueError(f"a part is cut short, or is over {MAX_JOB_BYTES >> 20} MiB unpacked")
    return content
