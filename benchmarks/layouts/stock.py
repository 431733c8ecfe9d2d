"""Aer's stock noise model, on circuits scheduled by Qiskit.

Every channel comes from the functions behind ``NoiseModel.from_backend``. Our exact solver applies
them, since Aer's density matrices take minutes at 12 qubits; a test holds the two equal.
"""

from functools import cache

import numpy as np
from qiskit.quantum_info import PTM
from qiskit.transpiler import PassManager, Target
from qiskit.transpiler.passes import ALAPScheduleAnalysis, PadDelay
from qiskit_aer.noise import thermal_relaxation_error
from qiskit_aer.noise.device import basic_device_gate_errors, basic_device_readout_errors

from qiskit_learned_layout.simulation import channels
from qiskit_learned_layout.simulation.channels import Channel, Readout


class StockModel:
    def __init__(self, backend):
        self.target = backend.target
        self._misread = {
            qubit: (error.probabilities[0, 1], error.probabilities[1, 0])
            for (qubit,), error in basic_device_readout_errors(target=self.target)
        }
        self._scheduler = PassManager(
            [ALAPScheduleAnalysis(target=self.target), PadDelay(False, target=self.target)]
        )
        self._gate, self._delay = cache(self._new_gate), cache(self._new_delay)

    def scheduled(self, placed):
        return self._scheduler.run(placed)

    def steps(self, placed):
        circuit = self.scheduled(placed)
        index = {bit: i for bits in (circuit.qubits, circuit.clbits) for i, bit in enumerate(bits)}
        steps, begun = [], set()
        for item in circuit.data:
            qubits = tuple(index[qubit] for qubit in item.qubits)
            if item.name == "measure":
                steps.append(Readout(qubits, index[item.clbits[0]], self._misread[qubits[0]]))
                begun.discard(qubits[0])
            elif item.name == "rz":
                matrix = channels.z_rotation(float(item.params[0]))
                steps.append(Channel(qubits, matrix, matrix))
            elif item.name == "delay":
                # Waiting does nothing to a qubit that is still in 0, or already measured.
                if qubits[0] in begun:
                    steps.append(self._delay(qubits, item.params[0]))
            elif item.name != "barrier":
                begun.update(qubits)
                steps.append(self._gate(item.name, qubits))
        return steps

    def _new_gate(self, name, qubits):
        # A Target of this one gate, because Aer takes many seconds over a whole device.
        operation = self.target.operation_from_name(name)
        alone = Target(qubit_properties=self.target.qubit_properties)
        alone.add_instruction(operation, {qubits: self.target[name][qubits]})
        matrix = ideal = channels.unitary(operation.to_matrix())
        for _, _, error in basic_device_gate_errors(target=alone):
            matrix = _transfer_matrix(error) @ matrix
        return Channel(qubits, matrix, ideal)

    def _new_delay(self, qubits, samples):
        qubit = self.target.qubit_properties[qubits[0]]
        t1, t2 = qubit.t1 or np.inf, qubit.t2 or np.inf
        # Relaxation for a time t is the t-th power of that for a unit of time.
        unit = _relaxation(t1, min(t2, 2 * t1), self.target.dt)
        return Channel(qubits, np.linalg.matrix_power(unit, samples))


@cache
def _relaxation(t1, t2, seconds):
    return _transfer_matrix(thermal_relaxation_error(t1, t2, seconds))


def _transfer_matrix(error):
    return PTM(error.to_quantumchannel()).data.real
