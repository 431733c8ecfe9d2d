"""A network that starts as the physical score and learns only what the score leaves over."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from .._support.arguments import Decoupling, checked_decoupling
from ..circuit.placing import compact
from ..circuit.profile import Profile
from ..device.calibration import Calibration
from ..noise.parameters import CAUSES, DECOUPLED, ECHOED_CAUSES
from ..noise.rates import QUBIT_CAUSES
from ..noise.weights import Weights
from ..score.objective import Objective
from ..training.groups import Run
from .error_rates import ErrorRates, TokenCounts
from .layers import Layers
from .network import Example, FidelityHead, Network
from .vocabulary import Vocabulary

_FEATURES = 4
_HIDDEN = 16
# Choosing a layout needs the differences within a circuit; its mean level counts this much.
_BETWEEN_CIRCUITS = 0.05
_UNEXPLAINED_LOG_COST = -7.0
_TINY = 1e-12


class Bill(NamedTuple):
    """The score's cost for each cause on each element, and the circuit's tally of operations.

    Attributes:
        cause: An index into the causes.
        element: The physical qubit; or 1 + the coupler's number, and 0 for one not trained on.
        cost: What the score charges.
        features: The size of the cost and of the circuit's whole cost, how far the reported
            figure is from the device's typical one, and the sensitivity.
        tally: For errors that the calibration does not report at all.
    """

    cause: np.ndarray
    element: np.ndarray
    cost: np.ndarray
    features: np.ndarray
    tally: TokenCounts

    @property
    def size(self) -> int:
        return len(self.cost)


class Residual(Network):
    """Rescales each of the score's costs by its element and its context, and adds what is missing.

    Its settings hold the score's weights, the latest calibration, and whether circuits are
    decoupled. A model whose weights are of format version 1 learned what that version's score
    left over, and so reads its costs as that score gave them.
    """

    epochs = 20
    batch_size = 128
    learning_rate = 0.03
    whole_groups = True

    def __init__(self, vocabulary: Vocabulary, settings: dict[str, Any]) -> None:
        super().__init__(vocabulary, settings)
        self.weights = Weights.from_dict(settings["weights"])
        self.decoupled = checked_decoupling(settings["decoupled"])
        self.version_1 = settings["weights"]["version"] == 1
        if settings["calibration"]["num_qubits"] != vocabulary.num_qubits:
            raise ValueError("the calibration is of another device")
        self.calibration = Calibration.from_dict(settings["calibration"])
        self.weights.local_arrays(self.calibration)

        elements = max(vocabulary.num_qubits, 1 + len(vocabulary.couplers))
        self.of_cause = nn.Parameter(torch.zeros(len(CAUSES)))
        self.of_element = nn.Parameter(torch.zeros(elements, len(CAUSES)))
        self.cause_embedding = nn.Parameter(torch.randn(len(CAUSES), _HIDDEN))
        self.hidden = nn.Linear(_FEATURES, _HIDDEN, bias=False)
        self.correction = nn.Parameter(torch.zeros(_HIDDEN))
        self.unexplained = ErrorRates(vocabulary, {})
        self.unexplained.log_scale.data.fill_(_UNEXPLAINED_LOG_COST)
        self.head = FidelityHead(1 + len(CAUSES))

    def encode(self, circuit: Layers, run: Run | None = None) -> Bill:
        calibration = run.calibration if run else self.calibration
        decoupled = run.decoupled if run else self.decoupled
        _check_couplers(circuit, calibration)
        translated, placement = compact(circuit.circuit)
        objective = self._objective(calibration, decoupled)
        profile = Profile.of(translated, version_1=self.version_1)
        entries = [np.zeros((0, 5))]
        for term, due in objective.priced_terms(profile, placement[None]):
            rate, typical, _ = objective.formula.figures(term)
            distance = np.log(rate / typical + _TINY).clip(-3, 3)
            columns = (
                CAUSES.index(term.cause),
                term.element,
                due,
                due * distance,
                due * term.sensitivity,
            )
            entries.append(np.column_stack([c.ravel() for c in np.broadcast_arrays(*columns)]))
        table = np.concatenate(entries)
        keys, merged = np.unique(table[:, :2].astype(np.int64), axis=0, return_inverse=True)
        cost, distance, sensitivity = (
            np.bincount(merged.ravel(), c, len(keys)) for c in table[:, 2:].T
        )
        cause, element = keys.T.copy()
        for index in np.flatnonzero(cause >= len(QUBIT_CAUSES)):
            coupler = tuple(calibration.edges[element[index]])
            element[index] = 1 + self.vocabulary.couplers.get(coupler, -1)
        sizes = np.log(1e-4 + np.stack([cost, np.full(len(cost), cost.sum())])) / 2 + [[2], [1]]
        features = np.column_stack(
            [*sizes, distance / (cost + _TINY), sensitivity / (cost + _TINY)]
        )
        tally = self.unexplained.encode(circuit)
        return Bill(cause, element, cost.astype(np.float32), features.astype(np.float32), tally)

    def _objective(self, calibration: Calibration, decoupled: Decoupling) -> Objective:
        if not (self.version_1 and decoupled and self.weights.model == "learned"):
            return Objective.of(calibration, self.weights, decoupled)
        # Version 1 knew decoupling only as other weights.
        stored = self.settings["weights"]["shared"]
        shared = stored | {cause: stored[cause + DECOUPLED] for cause in ECHOED_CAUSES}
        return Objective.of(calibration, replace(self.weights, shared=shared))

    def forward(self, batch: Sequence[Bill]) -> Tensor:
        *arrays, tallies = zip(*batch, strict=True)
        cause, element, cost, features = (torch.from_numpy(np.concatenate(a)) for a in arrays)
        context = (self.hidden(features) + self.cause_embedding.index_select(0, cause)).tanh()
        offsets = (self.of_cause + self.of_element).flatten()
        own = offsets.index_select(0, element * len(CAUSES) + cause)
        cost = cost * (self.log_scale + own + context @ self.correction).exp()
        rows = torch.from_numpy(np.repeat(np.arange(len(batch)), [bill.size for bill in batch]))
        by_cause = cost.new_zeros(len(batch) * len(CAUSES))
        by_cause = by_cause.index_add(0, rows * len(CAUSES) + cause, cost).view(len(batch), -1)
        total = by_cause.sum(dim=1) + self.unexplained.spent(tallies).sum(dim=1).float()
        guessing = total.new_tensor([[2 * 0.5**tally.measured] for tally in tallies])
        return self.head(total, torch.cat([guessing, by_cause / (total[:, None] + 1e-9)], dim=1))

    def loss(self, predicted: Tensor, batch: Sequence[Example]) -> Tensor:
        """The squared error about each circuit's own mean error, and a little of that mean."""
        error = predicted - predicted.new_tensor([example.label for example in batch])
        groups = torch.tensor([example.group for example in batch])
        _, member, sizes = groups.unique(return_inverse=True, return_counts=True)
        means = (error.new_zeros(len(sizes)).index_add(0, member, error) / sizes)[member]
        return (error - means).square().mean() + _BETWEEN_CIRCUITS * means.square().mean()

    def spreads(self) -> dict[str, float]:
        return {
            "of_cause": 0.5,
            "of_element": 0.3,
            "correction": 0.05,
            "unexplained.of_gate": 1.0,
            "unexplained.of_operation": 0.7,
            "head.out.weight": 0.05,
        }


def conditions_of(runs: Sequence[Run]) -> dict[str, Any]:
    """The settings under which to predict: those of the latest run."""
    latest = max(reversed(runs), key=lambda run: run.time or "")
    return {
        "calibration": latest.calibration.to_dict(),
        "decoupled": checked_decoupling(latest.decoupled),
    }


def _check_couplers(circuit: Layers, calibration: Calibration) -> None:
    for operation in circuit.operations:
        if len(operation.qubits) == 2 and calibration.edge_index[operation.qubits] < 0:
            raise ValueError(
                f"The circuit {circuit.circuit.name!r} has {operation}, and the model's device has "
                "no such coupler. Transpile it for that device."
            )
