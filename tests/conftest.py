import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of real measurements, which is not part of the repository."""
    beside_checkout = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("LEARNED_LAYOUT_DATA", beside_checkout))
    if not folder.is_dir():
        pytest.skip("the real measurements are absent; set LEARNED_LAYOUT_DATA to their folder")
    return folder


@pytest.fixture(autouse=True)
def _packaged_weights(monkeypatch):
    monkeypatch.delenv("QISKIT_LEARNED_LAYOUT_WEIGHTS", raising=False)


@pytest.fixture
def cloud(monkeypatch):
    """A stand-in for IBM's servers, behind the runtime's own classes."""
    pytest.importorskip("qiskit_ibm_runtime")
    from tests.execution.cloud import Cloud

    return Cloud(monkeypatch)


@pytest.fixture
def no_floor(monkeypatch):
    """Log scores are the plain sums of their costs, which can be worked out by hand."""
    # Imported here, since the core's tests also run without Qiskit.
    from qiskit_learned_layout.score.noise_floor import NoiseFloor

    monkeypatch.setattr(NoiseFloor, "of", lambda profile: NoiseFloor())
