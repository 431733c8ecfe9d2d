"""The snapshots of real IBM devices that come with qiskit-ibm-runtime, by name."""

import re
from difflib import get_close_matches

from qiskit.providers import BackendV2

from .._support.extras import require


def snapshot(name: str) -> BackendV2:
    """A fake backend that holds one day's calibration of a real device.

    Args:
        name: The device, spelled as ``"fez"``, ``"fake_fez"`` or ``"FakeFez"``.

    Raises:
        ValueError: There is no such snapshot.
    """
    classes = _classes()
    key = _short_name(name)
    if key not in classes:
        close = get_close_matches(key, classes)
        raise ValueError(
            f"There is no snapshot named {name!r}. "
            + (f"Did you mean {' or '.join(close)}?" if close else f"Use one of {sorted(classes)}.")
        )
    return classes[key]()


def _classes() -> dict[str, type[BackendV2]]:
    provider = require("qiskit_ibm_runtime.fake_provider", "ibm")
    return {
        _short_name(name): member
        for name, member in vars(provider).items()
        if name.startswith("Fake") and isinstance(member, type) and issubclass(member, BackendV2)
    }


def _short_name(name: str) -> str:
    return re.sub(r"^fake|v2$", "", re.sub(r"[\s_-]", "", name.lower()))
