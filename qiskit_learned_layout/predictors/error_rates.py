"""The error-rates model of Proctor et al. (2022), the baseline of Hothem et al. (2024)."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from ..training.groups import Run
from .layers import Layers
from .network import Network, token_table, usual_log_costs
from .vocabulary import Vocabulary


class TokenCounts(NamedTuple):
    """How often a circuit uses each token, with its width and the number of measured qubits."""

    tokens: np.ndarray
    uses: np.ndarray
    is_readout: np.ndarray
    width: int
    measured: int

    @property
    def size(self) -> int:
        return len(self.tokens)


class ErrorRates(Network):
    """One error rate for each gate on each qubit or coupler, and one for each readout.

    A gate of error ε depolarises all w qubits with polarisation λ = 1 − ε 4^w / (4^w − 1), taken
    here to first order in the exponent. With m measured qubits that are all read right with
    probability R, the chance of success is 2^−m + (R − 2^−m) Π λ.
    """

    def __init__(self, vocabulary: Vocabulary, settings: dict[str, Any]) -> None:
        super().__init__(vocabulary, settings)
        self.of_gate = nn.Parameter(usual_log_costs(vocabulary))
        self.of_operation = nn.Parameter(torch.zeros(len(vocabulary.operations)))

    def encode(self, circuit: Layers, run: Run | None = None) -> TokenCounts:
        return TokenCounts(
            self.vocabulary.tokens(circuit.operations),
            np.bincount(circuit.which).astype(np.float64),
            np.array([op.gate.startswith("measure") for op in circuit.operations], dtype=np.int64),
            circuit.width,
            circuit.measured,
        )

    def costs(self) -> Tensor:
        """−ln(1 − ε) of each token."""
        table = token_table(self.of_gate, self.of_operation, self.vocabulary)
        return (table.double() + self.log_scale).clamp(max=3).exp()

    def spent(self, batch: Sequence[TokenCounts]) -> Tensor:
        """For each circuit, the summed cost of its gates and that of its readout."""
        tokens, uses, is_readout, _, _ = zip(*batch, strict=True)
        rows = np.repeat(np.arange(len(batch)), [counts.size for counts in batch])
        slots = torch.from_numpy(2 * rows + np.concatenate(is_readout))
        costs = self.costs().index_select(0, torch.from_numpy(np.concatenate(tokens)))
        costs = costs * torch.from_numpy(np.concatenate(uses))
        return costs.new_zeros(2 * len(batch)).index_add(0, slots, costs).view(-1, 2)

    def forward(self, batch: Sequence[TokenCounts]) -> Tensor:
        of_gates, of_readout = self.spent(batch).unbind(dim=1)
        widths = of_gates.new_tensor([max(counts.width, 1) for counts in batch])
        polarisation = torch.exp(-of_gates / (1 - 0.25**widths))
        guessing = 0.5 ** of_gates.new_tensor([counts.measured for counts in batch])
        return guessing + (torch.exp(-of_readout) - guessing) * polarisation

    def spreads(self) -> dict[str, float]:
        return {"of_gate": 5.0, "of_operation": 0.7}
