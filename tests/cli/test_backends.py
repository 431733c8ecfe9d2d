from unittest import mock

import pytest
import qiskit_ibm_runtime
from qiskit.providers.exceptions import QiskitBackendNotFoundError
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

from qiskit_learned_layout.cli.backends import resolve_backend


@pytest.fixture(autouse=True)
def service(monkeypatch):
    """Stands in for the account, so that no test can reach IBM."""
    service = mock.MagicMock()
    monkeypatch.setattr(qiskit_ibm_runtime, "QiskitRuntimeService", service)
    return service


@pytest.mark.parametrize("name", ["manila", "fake_manila", "FakeManilaV2"])
def test_a_snapshot_says_so_and_leaves_the_account_alone(name, service, capsys):
    found = resolve_backend(name)
    assert isinstance(found.backend, FakeManilaV2)
    assert not found.is_hardware
    assert "snapshot, not the live device" in capsys.readouterr().err
    service.assert_not_called()


@pytest.mark.parametrize(
    ("name", "asked"), [("ibm_fez", "ibm_fez"), ("IBM_Fez", "ibm_fez"), ("account:fez", "fez")]
)
def test_a_device_comes_from_the_account(name, asked, service, capsys):
    device = mock.Mock(spec=qiskit_ibm_runtime.IBMBackend, num_qubits=156)
    device.name = asked
    service().backend.return_value = device
    found = resolve_backend(name)
    assert found.backend is device
    assert found.is_hardware
    service().backend.assert_called_once_with(asked)
    assert "a real device" in capsys.readouterr().err


def test_no_snapshot_stands_in_for_a_device(service):
    service().backend.return_value = FakeManilaV2()
    with pytest.raises(ValueError, match="gives a simulator"):
        resolve_backend("ibm_manila")
    service().backend.side_effect = QiskitBackendNotFoundError("none")
    with pytest.raises(ValueError, match="has no device ibm_fez"):
        resolve_backend("ibm_fez")
    service.side_effect = RuntimeError("token=SECRET")
    with pytest.raises(ConnectionError, match="save_account") as raised:
        resolve_backend("ibm_fez")
    assert "SECRET" not in str(raised.value)


def test_no_device_stands_in_for_a_snapshot_or_a_file(service):
    with pytest.raises(ValueError, match="For a device of your account write"):
        resolve_backend("fake_atlantis")
    with pytest.raises(FileNotFoundError, match="calibration file"):
        resolve_backend("ibm_fez_calibrations.CSV")
    service.assert_not_called()
