"""The two simulations of a small IBM device on which Q-fid is judged, each with its drift."""

import numpy as np
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel
from qiskit_ibm_runtime.models import BackendProperties

from qiskit_learned_layout.execution import SimulatedDevice

SHOTS = 1024
DAYS = 3
# Between the two days of the paper's Table II, the log of mapomatic's estimate grows by about a
# third. The scatter of single figures is that of IBM's calibrations from day to day.
WORSENING, SCATTER = 1.33, 0.35


class AerNoise:
    """The paper's: Aer with the reported gate and readout errors, and none while a qubit idles."""

    name = "Aer, as in the paper"

    def __init__(self, backend, seed, properties=None):
        self.backend, self._seed = backend, seed
        self._properties = properties or backend.properties()

    def properties(self):
        """The calibration of the day, as mapomatic asks for it."""
        return self._properties

    def counts(self, circuits):
        noise = NoiseModel.from_backend_properties(self._properties)
        simulator = AerSimulator(method="density_matrix", noise_model=noise, fusion_enable=False)
        result = simulator.run(circuits, shots=SHOTS, seed_simulator=self._seed).result()
        return [
            {bits.replace(" ", ""): count for bits, count in result.get_counts(index).items()}
            for index in range(len(circuits))
        ]

    def later(self):
        rng, sheet = np.random.default_rng(self._seed), self._properties.to_dict()
        for figures in [*sheet["qubits"], *(gate["parameters"] for gate in sheet["gates"])]:
            factor = WORSENING * rng.lognormal(-(SCATTER**2) / 2, SCATTER)
            for figure in figures:
                if figure["name"].endswith(("_error", "_prep0", "_prep1")):
                    figure["value"] = min(figure["value"] * factor, 0.5)
        return AerNoise(self.backend, self._seed + 1, BackendProperties.from_dict(sheet))


class HiddenFaults:
    """This package's simulated device: idle errors, ZZ, coherent errors and a stale calibration."""

    name = "with hidden faults"

    def __init__(self, backend, seed, device=None):
        self.backend, self._seed = backend, seed
        self.properties = backend.properties
        self._device = device or SimulatedDevice(backend, seed=seed)

    def counts(self, circuits):
        results = self._device.run(circuits, shots=SHOTS).result()
        return [result.join_data().get_counts() for result in results]

    def later(self):
        return HiddenFaults(self.backend, self._seed, self._device.after(DAYS))
