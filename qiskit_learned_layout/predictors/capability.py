"""The capability network of Hothem et al. (2024): convolutions over a picture of the circuit."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from ..training.groups import Run
from .image import FIXED_CHANNELS, Painter
from .layers import Layers
from .network import FidelityHead, Network, usual_log_costs
from .vocabulary import Vocabulary

_FILTERS = 16
_KERNEL = 2
_POOL = 16
_KNOTS = 8


class ImageBlocks(NamedTuple):
    """A circuit's image, each qubit's row cut into the stretches that pooling merges.

    Attributes:
        pixels: (blocks, layers of a block and those before it that a kernel reaches, channels).
        pooled: The magnitudes of the channels, summed over each block.
        qubit: The physical qubit of each block.
        layer: The mean layer of each block.
        measured: The number of measured qubits.
    """

    pixels: np.ndarray
    pooled: np.ndarray
    qubit: np.ndarray
    layer: np.ndarray
    measured: int

    @property
    def size(self) -> int:
        return len(self.qubit)


class Capability(Network):
    """Kernels one qubit wide, pooling along the depth, and dense layers, as in the paper's Fig. 3.

    The paper's first dense layer has a weight for each qubit, depth and feature. Here that weight
    is a factor of the qubit times a factor of the depth, which takes thousands of parameters in
    place of millions. The image's own channels pass to it beside the filters' outputs.
    """

    epochs = 30
    learning_rate = 0.02

    def __init__(self, vocabulary: Vocabulary, settings: dict[str, Any]) -> None:
        super().__init__(vocabulary, settings)
        self.painter = Painter(vocabulary)
        # Fine-tuning on deeper circuits must not move the depths that the knots stand for.
        self.span = float(settings.setdefault("span", max(vocabulary.max_depth, _POOL)))
        if not 1 <= self.span < np.inf:
            raise ValueError(f"the span of depths is {self.span}")
        channels = self.painter.channels
        features = _FILTERS + channels
        self.kernels = nn.Parameter(torch.randn(_KERNEL, channels, _FILTERS) / 3)
        unknown = torch.full((_FILTERS + FIXED_CHANNELS,), -4.0)
        self.of_feature = nn.Parameter(torch.cat([unknown, usual_log_costs(vocabulary)]))
        self.of_qubit = nn.Parameter(torch.zeros(vocabulary.num_qubits, 1))
        self.of_qubit_and_feature = nn.Parameter(torch.zeros(vocabulary.num_qubits, features))
        self.of_depth = nn.Parameter(torch.zeros(_KNOTS, 1))
        self.of_depth_and_feature = nn.Parameter(torch.zeros(_KNOTS, features))
        self.head = FidelityHead(1 + features)

    def encode(self, circuit: Layers, run: Run | None = None) -> ImageBlocks:
        image = self.painter.paint(circuit)
        count = max(-(-circuit.depth // _POOL), 1)
        image = np.pad(image, ((0, 0), (_KERNEL - 1, count * _POOL - circuit.depth), (0, 0)))
        starts = np.arange(count) * _POOL
        reach = np.arange(_POOL + _KERNEL - 1)
        pixels = image[:, starts[:, None] + reach].reshape(-1, len(reach), image.shape[-1])
        middles = (starts + np.minimum(starts + _POOL, circuit.depth) - 1) / 2
        return ImageBlocks(
            pixels.astype(np.float16),
            np.abs(pixels[:, _KERNEL - 1 :]).sum(axis=1),
            np.repeat(circuit.qubits, count),
            np.tile(middles, circuit.width).astype(np.float32),
            circuit.measured,
        )

    def forward(self, batch: Sequence[ImageBlocks]) -> Tensor:
        *arrays, measured = zip(*batch, strict=True)
        pixels, pooled, qubit, layer = (torch.from_numpy(np.concatenate(a)) for a in arrays)
        patches = torch.cat([pixels[:, k : k + _POOL] for k in range(_KERNEL)], dim=2).float()
        # No bias: the channel that marks the circuit's own pixels is one, and spares the padding.
        filtered = (patches @ self.kernels.flatten(end_dim=1)).relu_().sum(dim=1)
        by_qubit = (self.of_qubit + self.of_qubit_and_feature).index_select(0, qubit)
        by_depth = self._nearness_to_knots(layer) @ (self.of_depth + self.of_depth_and_feature)
        weights = (self.log_scale + self.of_feature + by_qubit + by_depth).exp()
        costs = torch.cat([filtered, pooled], dim=1) * weights
        rows = torch.from_numpy(np.repeat(np.arange(len(batch)), [b.size for b in batch]))
        totals = costs.new_zeros(len(batch), costs.shape[1]).index_add(0, rows, costs)
        cost = totals.sum(dim=1)
        guessing = 2 * 0.5 ** cost.new_tensor(measured)[:, None]
        return self.head(cost, torch.cat([guessing, totals / (cost[:, None] + 1e-9)], dim=1))

    def _nearness_to_knots(self, layer: Tensor) -> Tensor:
        """Coefficients that interpolate between the knots. Deeper layers use the last knot."""
        position = (layer / self.span).clamp(0, 1) * (_KNOTS - 1)
        return (1 - (position[:, None] - torch.arange(_KNOTS)).abs()).relu()

    def spreads(self) -> dict[str, float]:
        return {
            "of_qubit": 0.5,
            "of_qubit_and_feature": 0.5,
            "of_depth": 0.5,
            "of_depth_and_feature": 0.1,
            "head.out.weight": 0.1,
        }
