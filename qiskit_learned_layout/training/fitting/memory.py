"""What weights remember of their training data, so that evaluation can tell it from new data.

For each group that it trained on, a fit records the group's fingerprint and, if the group was
held out in some fold, the layouts that this fold's weights chose.
"""

from collections.abc import Mapping, Sequence

from ...noise.weights import Weights

KEY = "trained_on"
HeldOutChoices = Mapping[str, Sequence[int]]


def written(choices: HeldOutChoices) -> str:
    """The form in the provenance: ``"fingerprint:3 fingerprint:0,2 fingerprint:"``."""
    return " ".join(f"{key}:{','.join(map(str, rows))}" for key, rows in choices.items())


def recalled(weights: Weights) -> dict[str, list[int]]:
    """The held-out choice for each group that ``weights`` saw; empty where there was none."""
    entries = (entry.partition(":") for entry in str(weights.provenance.get(KEY, "")).split())
    return {
        key: [int(row) for row in rows.split(",") if row.isdecimal()] for key, _, rows in entries
    }
