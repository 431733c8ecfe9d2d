"""The learned score as a cost function for mapomatic, which need not be installed for this."""

from collections.abc import Sequence

import numpy as np
from qiskit import QuantumCircuit

from ._support.arguments import Decoupling, check_circuit
from ._support.files import PathLike
from .circuit.names import with_true_names
from .circuit.placing import compact
from .circuit.profile import Profile
from .device.backend import Backend
from .device.figures import Ints
from .noise.weights import Weights
from .score.objective import Objective

__all__ = ["learned_cost"]


def learned_cost(
    circuit: QuantumCircuit,
    layouts: Sequence[Sequence[int]],
    backend: Backend,
    *,
    weights: Weights | PathLike | None = None,
    dynamical_decoupling: Decoupling = False,
    readout_mitigation: bool = False,
) -> list[tuple[list[int], float]]:
    """The ``cost_function`` for mapomatic's ``evaluate_layouts`` and ``best_overall_layout``.

    Set the keyword arguments with ``functools.partial``.

    Args:
        circuit: A transpiled circuit, usually deflated.
        layouts: For each layout, the physical qubit of each of the circuit's qubits.
        backend: A backend or a Target.
        weights: Weights or their file. By default, those that ``transpile`` would use.
        dynamical_decoupling: Whether the job will add it: True for IBM's XX, or "staggered".
        readout_mitigation: Whether readout errors will be mitigated, as an Estimator's are.

    Returns:
        Each layout with its cost, best first. The cost is 1 − score, and 1 for a layout that
        uses a dead qubit or coupler.

    Raises:
        ValueError: If a layout does not fit the circuit or the device.
    """
    check_circuit(circuit)
    objective = Objective.of(backend, weights, dynamical_decoupling, None, readout_mitigation)
    if len(layouts) == 0:
        return []
    calibration = objective.calibration
    checked = _as_array(layouts, circuit.num_qubits, calibration.num_qubits)
    translated, active = compact(with_true_names(circuit))
    profile, placements = Profile.of(translated), checked[:, active]
    pairs = placements[:, profile.edges]
    couplers = calibration.edge_index[pairs[..., 0], pairs[..., 1]]
    if (couplers < 0).any():
        row, edge = np.argwhere(couplers < 0)[0]
        raise ValueError(
            f"The layout {checked[row].tolist()} puts a gate on qubits "
            f"{pairs[row, edge].tolist()}, which share no coupler. Take layouts from "
            "mapomatic.matching_layouts."
        )
    scores = objective.log_scores(profile, placements)
    scores = objective.floor(profile).log_score(scores)
    scores[calibration.has_dead(placements, pairs)] = -np.inf
    # The costs of a deep circuit all round to 1. mapomatic's sort is stable, so this order stays.
    order = np.argsort(-scores, kind="stable")
    return list(zip(checked[order].tolist(), (-np.expm1(scores[order])).tolist(), strict=True))


def _as_array(layouts: Sequence[Sequence[int]], width: int, num_qubits: int) -> Ints:
    on_device = set(range(num_qubits))
    for layout in layouts:
        if not len(layout) == len(on_device.intersection(layout)) == width:
            raise ValueError(
                f"The layout {list(layout)} is not {width} different qubits from 0 to "
                f"{num_qubits - 1}. Give one for each qubit of the circuit that you pass."
            )
    return np.array(layouts, dtype=np.intp)
