"""Where the benchmarks find real measurements, and where they keep what they computed."""

import hashlib
import json
import os
from pathlib import Path

from qiskit_learned_layout._support.files import write_atomically

_CHECKOUT = Path(__file__).resolve().parents[2]


def data_folder(name=""):
    """The folder of a set of real measurements, or None where it is absent."""
    root = Path(os.environ.get("LEARNED_LAYOUT_DATA", _CHECKOUT.parent / "shared" / "data"))
    return root / name if (root / name).is_dir() else None


def results_folder(name):
    """A folder for one benchmark, under LEARNED_LAYOUT_RESULTS or else benchmarks/results."""
    root = Path(os.environ.get("LEARNED_LAYOUT_RESULTS", _CHECKOUT / "benchmarks" / "results"))
    (root / name).mkdir(parents=True, exist_ok=True)
    return root / name


def save_json(path, value):
    """Write ``value``, which may hold NumPy numbers and arrays."""
    write_atomically(path, json.dumps(value, indent=1, default=lambda array: array.tolist()))


def content_hash(value):
    """A short name for any value that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:24]


def cached(name, key, compute):
    """The JSON result of ``compute()``, computed once for each ``key`` of benchmark ``name``."""
    path = results_folder(f"{name}/cache") / f"{content_hash(key)}.json"
    if not path.exists():
        save_json(path, compute())
    return json.loads(path.read_text())
