"""What a Target holds beside its calibration, so that a survey opens without the device."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from qiskit.circuit import BreakLoopOp, ContinueLoopOp, get_control_flow_name_mapping
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler import InstructionProperties, QubitProperties, Target

from ..device.backend import Backend
from ..device.calibration import Calibration
from ..device.reading import target_of
from ..device.supplement import supplement_of
from ..noise.target import LearnedTarget, carrying, revise

_TIMING = ("granularity", "min_length", "pulse_alignment", "acquire_alignment")
_LOOP_EXITS = {"break_loop": BreakLoopOp, "continue_loop": ContinueLoopOp}
_CONTROL_FLOW = get_control_flow_name_mapping() | _LOOP_EXITS


def outline_of(backend: Backend, calibration: Calibration) -> dict[str, Any]:
    """Where each instruction runs, as JSON. A maker's own, and those with bounds, are left out.

    It also holds the ZZ rates as they were reported, since a calibration fills their gaps.
    """
    target = target_of(backend)
    zz = supplement_of(backend, calibration.num_qubits, calibration.edges).zz
    known = get_standard_gate_name_mapping() | _CONTROL_FLOW
    places = {
        name: None if None in target[name] else sorted(map(list, target[name]))
        for name in sorted(target.operation_names)
        if name in known and not target.gate_has_angle_bounds(name)
    }
    timing = {key: getattr(target, key) for key in _TIMING}
    return {"instructions": places, "zz": np.nan_to_num(zz).tolist(), **timing}


def target_from(outline: Mapping[str, Any], calibration: Calibration) -> LearnedTarget:
    """The Target with this outline and these figures."""
    lifetimes = np.transpose([calibration.t1, calibration.t2]).tolist()
    bare = Target(
        num_qubits=calibration.num_qubits,
        dt=calibration.dt,
        qubit_properties=[
            QubitProperties(*(t if t < np.inf else None for t in both)) for both in lifetimes
        ],
        **{key: outline[key] for key in _TIMING},
    )
    gates = get_standard_gate_name_mapping()
    for name, places in outline["instructions"].items():
        if name in _CONTROL_FLOW:
            bare.add_instruction(_CONTROL_FLOW[name], name=name)
        elif places is None:
            bare.add_instruction(gates[name])
        else:
            entries = {tuple(on): _properties(calibration, name, tuple(on)) for on in places}
            bare.add_instruction(gates[name], entries)
    target = carrying(bare)
    target.name = calibration.name
    revise(target, calibration)
    if len(zz := outline.get("zz", ())) == len(calibration.edges):
        target.supplement = replace(target.supplement, zz=np.array(zz, dtype=float))
    return target


def _properties(
    calibration: Calibration, name: str, qubits: tuple[int, ...]
) -> InstructionProperties | None:
    if not all(0 <= qubit < calibration.num_qubits for qubit in qubits):
        raise ValueError(f"it has {name} on a qubit that the device lacks")
    if name in calibration.qubit_operations:
        (error, duration), place = calibration.qubit_operations[name], qubits[0]
    elif name in calibration.coupler_operations:
        (error, duration), place = calibration.on_arcs(name), calibration.arc_index[qubits]
    else:
        return None
    if place < 0:  # the coupler was withdrawn while the job waited
        return InstructionProperties(error=1.0)
    # A reset that reports no error of its own follows the measurement's, surveyed or not.
    follows = name == "reset" and error[place] == calibration.on_qubits("measure").error[place]
    return InstructionProperties(float(duration[place]), None if follows else float(error[place]))
