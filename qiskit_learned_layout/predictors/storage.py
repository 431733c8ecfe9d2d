"""The model file: safetensors, with a versioned JSON description in its metadata."""

import json
from typing import Any

import safetensors.torch
import torch

from .._support.arguments import check_choice, check_whole
from .._support.files import PathLike, parse_json, read_bytes
from .._support.formats import checked_version, reporting_damage
from .fitting import LABELS
from .layers import MAX_CELLS, Operation
from .models import build
from .network import Network
from .vocabulary import MAX_QUBITS, Vocabulary

FORMAT = "qiskit-learned-layout model"
VERSION = 1
MAX_BYTES = 64 * 2**20
MAX_GATES = 100
_KEY = "qiskit_learned_layout"
_LENGTH_BYTES = 8


def model_bytes(model: str, label: str, network: Network, provenance: dict[str, Any]) -> bytes:
    """The content of the file."""
    vocabulary = network.vocabulary
    description = {
        "format": FORMAT,
        "version": VERSION,
        "model": model,
        "label": label,
        "num_qubits": vocabulary.num_qubits,
        "max_depth": vocabulary.max_depth,
        "max_width": vocabulary.max_width,
        "operations": vocabulary.operations,
        "settings": network.settings,
        "provenance": provenance,
    }
    tensors = {name: value.clone() for name, value in network.state_dict().items()}
    metadata = {_KEY: json.dumps(description, separators=(",", ":"))}
    return safetensors.torch.save(tensors, metadata)


def read_model(path: PathLike) -> tuple[str, str, Network, dict[str, Any]]:
    """The model's name, label, network and provenance."""
    content = read_bytes(path, "model file", MAX_BYTES)
    description = _description(content, path)
    problem, remedy = f"The model file {path} is damaged", "Restore it from a copy, or fit it again"
    with reporting_damage(problem, remedy, safetensors.SafetensorError):
        check_choice("label", description["label"], LABELS)
        network = build(description["model"], _vocabulary(description), description["settings"])
        _fill(network, safetensors.torch.load(content))
        provenance = _provenance(description["provenance"])
    return description["model"], description["label"], network, provenance


def _description(content: bytes, path: PathLike) -> dict[str, Any]:
    """The JSON in the header. safetensors gives metadata only for a path, not for bytes."""
    end = _LENGTH_BYTES + int.from_bytes(content[:_LENGTH_BYTES], "little")
    try:
        description = parse_json(parse_json(content[_LENGTH_BYTES:end])["__metadata__"][_KEY])
        is_model = description["format"] == FORMAT
    except (ValueError, TypeError, LookupError):
        is_model = False
    if not is_model:
        raise ValueError(
            f"{path} is not a model file, or its header is damaged. Give a file that "
            "Predictor.save or `learned-layout fit --model` wrote, copied as binary."
        )
    checked_version(description.get("version"), VERSION, f"The model file {path}")
    return description


def _vocabulary(description: dict[str, Any]) -> Vocabulary:
    num_qubits, depth, width = (description[k] for k in ("num_qubits", "max_depth", "max_width"))
    check_whole("the number of qubits", num_qubits, 1, MAX_QUBITS)
    check_whole("the greatest depth", depth, 0, MAX_CELLS + 1)
    check_whole("the greatest width", width, 0, num_qubits)
    operations = tuple(Operation(gate, tuple(on)) for gate, on in description["operations"])
    for gate, qubits in operations:
        if not isinstance(gate, str) or len(qubits) not in (1, 2):
            raise ValueError("an operation is not a name with one or two qubits")
        for qubit in qubits:
            check_whole("a qubit", qubit, 0, num_qubits - 1)
    vocabulary = Vocabulary(num_qubits, operations, depth, width)
    check_whole("the number of kinds of gate", len(vocabulary.gates), 1, MAX_GATES)
    return vocabulary


def _provenance(provenance: Any) -> dict[str, Any]:
    kinds = {"sources": list, "fingerprints": list, "runs": int}
    for key, kind in kinds.items():
        if not isinstance(provenance[key], kind):
            raise ValueError(f"its provenance has no valid {key!r}")
    if not isinstance(provenance["device"], str | None):
        raise ValueError("the name of its device is not text")
    return {**provenance, "sources": [str(source) for source in provenance["sources"]]}


def _fill(network: Network, tensors: dict[str, torch.Tensor]) -> None:
    expected = network.state_dict()
    for name in sorted(expected.keys() | tensors.keys()):
        found, wanted = tensors.get(name), expected.get(name)
        if found is None or wanted is None or found.shape != wanted.shape:
            raise ValueError(f"its tensor {name!r} is missing, unknown or of the wrong shape")
        if found.dtype != wanted.dtype or not found.isfinite().all():
            raise ValueError(f"its tensor {name!r} is not all finite 32-bit numbers")
    network.load_state_dict(tensors)
