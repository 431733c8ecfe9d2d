"""Counts: taking them from a Sampler's result, splitting them, and their stored form."""

import re
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

from .stored_circuits import are_indices

Counts = dict[str, int]
# A list with one count per outcome, or only the outcomes that were seen: whichever is shorter.
StoredCounts = list[int] | Counts

MAX_COUNT = 2**53


def counts_of(result: Any, width: int) -> Counts:
    """The counts in a Sampler's result for one circuit, or in a dictionary of counts."""
    if not isinstance(result, Mapping):
        if not hasattr(result, "join_data"):
            raise ValueError(f"it is a {type(result).__name__}, not a Sampler's result or counts")
        result = result.join_data().get_counts()
    counts: Counts = {}
    for outcome, count in result.items():
        bits = str(outcome).replace(" ", "")
        if re.fullmatch("0x[0-9a-fA-F]+", bits):
            bits = f"{int(bits, 16):0{width}b}"
        if not is_bitstring(bits, width):
            raise ValueError(f"its outcome {outcome!r} is not a string of {width} bits")
        if not isinstance(count, Real) or count % 1 or not 0 <= float(count) < MAX_COUNT:
            raise ValueError(f"its count of {outcome!r} is {count!r}, not a number of shots")
        counts[bits] = counts.get(bits, 0) + int(float(count))
    if not any(counts.values()):
        raise ValueError("it has no shots")
    return counts


def split_counts(counts: Counts, widths: Sequence[int]) -> list[Counts]:
    """The counts of each run of bits, the first of which ends at the right."""
    parts = []
    end = sum(widths)
    for width in widths:
        part: Counts = {}
        for outcome, count in counts.items():
            bits = outcome[end - width : end]
            part[bits] = part.get(bits, 0) + count
        parts.append(part)
        end -= width
    return parts


def encode_counts(counts: Counts, width: int) -> StoredCounts:
    """The shorter of the two stored forms."""
    if 2 * 2**width > (width + 5) * len(counts):
        return dict(sorted(counts.items()))
    dense = [0] * 2**width
    for outcome, count in counts.items():
        dense[int(outcome, 2)] = count
    return dense


def decode_counts(stored: StoredCounts, width: int) -> Counts:
    """Counts by bitstring, from either stored form."""
    if isinstance(stored, dict):
        return dict(stored)
    return {f"{outcome:0{width}b}": count for outcome, count in enumerate(stored) if count}


def check_stored_counts(stored: Any, width: int) -> None:
    """Raise ``ValueError`` unless ``stored`` holds counts of ``width`` bits."""
    if isinstance(stored, dict):
        fits = all(is_bitstring(outcome, width) for outcome in stored)
        stored = list(stored.values())
    else:
        fits = len(stored) == 2**width
    if not fits:
        raise ValueError(f"the counts are not those of a circuit with {width} bits")
    if not are_indices(stored, MAX_COUNT) or not any(stored):
        raise ValueError("counts must be whole numbers, none negative and not all zero")


def is_bitstring(text: str, width: int) -> bool:
    """Whether ``text`` is ``width`` zeros and ones."""
    return len(text) == width and not text.strip("01")
