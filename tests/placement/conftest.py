import pytest

from qiskit_learned_layout import _core


@pytest.fixture(params=["compiled", "without the core"])
def either_build(request, monkeypatch):
    if request.param != "compiled":
        monkeypatch.setattr(_core, "AVAILABLE", False)
        monkeypatch.setattr(_core, "placement", None)
