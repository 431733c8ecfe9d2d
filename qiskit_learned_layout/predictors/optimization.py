"""Fitting a network's parameters to examples.

The objective is ½ ln(loss) + prior / examples. It is the posterior when the size of the noise is
unknown, so one prior serves both exact simulations and noisy hardware.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from copy import deepcopy
from statistics import fmean
from typing import Any

import numpy as np
import torch
from torch import Tensor

from ..training.fitting.adam import adam
from .error_rates import ErrorRates
from .network import Example, Network

_LEAST_LOSS = 1e-7
_HELD_OUT = 0.1
# With fewer, picking the state that did best on the held-out share would pick noise.
_FEWEST_GROUPS_TO_HOLD_OUT = 150
_FEWEST_STEPS = 150
_CHECKS = 15
# The batches whose mean loss stands for the size of the noise.
_RECENT = 30
_SETTLED_SPREAD = 0.02
_SIZE_OF_A_PASS = 20_000
_FINE_TUNING_RATE = 0.5
_MAX_GRADIENT = 20.0

Anchor = dict[str, Tensor]


def train(
    network: Network,
    examples: Sequence[Example],
    rng: np.random.Generator,
    epochs: int | None = None,
    *,
    fine_tuning: bool = False,
) -> None:
    """Fit ``network`` in place. Fine-tuning pulls towards where it starts, in place of zero."""
    anchor = deepcopy(network.state_dict()) if fine_tuning else {}
    if not fine_tuning:
        _match_mean(network, examples)
    if isinstance(network, ErrorRates):
        _maximize_likelihood(network, examples, anchor)
    else:
        _descend(network, examples, anchor, rng, epochs)


def predictions(network: Network, encoded: Sequence[Any]) -> Tensor:
    """The predictions for any number of circuits, in batches of like size and bounded memory."""
    order = sorted(range(len(encoded)), key=lambda index: encoded[index].size)
    predicted = torch.empty(len(encoded), dtype=torch.float64)
    start = 0
    with torch.no_grad():
        for end, index in enumerate(order, start=1):
            if end == len(order) or (end - start) * encoded[index].size >= _SIZE_OF_A_PASS:
                chosen = order[start:end]
                predicted[chosen] = network([encoded[i] for i in chosen]).double()
                start = end
    return predicted


def _match_mean(network: Network, examples: Sequence[Example]) -> None:
    """Set the overall scale of the costs, by bisection, so that the mean prediction is right."""
    sample = examples[:: max(len(examples) // 48, 1)]
    wanted = np.clip(np.mean([example.label for example in sample]), 0.1, 0.995)
    low, high = -14.0, 2.0
    for _ in range(8):
        middle = (low + high) / 2
        network.log_scale.data.fill_(middle)
        mean = predictions(network, [example.encoded for example in sample]).mean()
        low, high = (middle, high) if mean > wanted else (low, middle)


def _maximize_likelihood(network: Network, examples: Sequence[Example], anchor: Anchor) -> None:
    """Fit a small, smooth model on all examples at once, by L-BFGS."""
    optimizer = torch.optim.LBFGS(
        network.parameters(),
        max_iter=300,
        tolerance_change=1e-6,
        history_size=20,
        line_search_fn="strong_wolfe",
    )
    # No model can do better than the noise of the shots.
    least = _LEAST_LOSS + 0.1 / np.mean([example.shots for example in examples])

    def objective() -> Tensor:
        optimizer.zero_grad()
        value = (_loss(network, examples) + least).log() / 2
        value = value + _prior(network, anchor) / len(examples)
        value.backward()
        return value.detach()

    optimizer.step(objective)


def _descend(
    network: Network,
    examples: Sequence[Example],
    anchor: Anchor,
    rng: np.random.Generator,
    epochs: int | None,
) -> None:
    """Train, and keep the state that did best on held-out circuits, if there are enough."""
    training, held_out = _split(examples, rng)
    per_epoch = -(-len(training) // network.batch_size)
    steps = epochs * per_epoch if epochs else max(network.epochs * per_epoch, _FEWEST_STEPS)
    losses: deque[float] = deque(maxlen=_RECENT)
    states = {}

    def objective(batch: Sequence[Example]) -> Tensor:
        loss = _loss(network, batch)
        losses.append(loss.item())
        return loss / (2 * fmean(losses) + _LEAST_LOSS) + _prior(network, anchor) / len(training)

    def check(left: int) -> None:
        if held_out and left % max(steps // _CHECKS, 1) == 0:
            predicted = predictions(network, [example.encoded for example in held_out])
            states[network.loss(predicted, held_out).item()] = deepcopy(network.state_dict())

    rate = network.learning_rate * (_FINE_TUNING_RATE if anchor else 1)
    batches = _batches(training, network.batch_size, network.whole_groups, rng)
    adam(list(network.parameters()), objective, batches, steps, rate, _MAX_GRADIENT, check)
    if states:
        network.load_state_dict(states[min(states)])


def _loss(network: Network, batch: Sequence[Example]) -> Tensor:
    return network.loss(network([example.encoded for example in batch]), batch)


def _prior(network: Network, anchor: Anchor) -> Tensor:
    settled = {name: _SETTLED_SPREAD for name in anchor if name.startswith(network.settled)}
    terms = [
        ((network.get_parameter(name) - anchor.get(name, 0)) / spread).square().sum() / 2
        for name, spread in (network.spreads() | settled).items()
    ]
    return torch.stack(terms).sum()


def _split(
    examples: Sequence[Example], rng: np.random.Generator
) -> tuple[list[Example], list[Example]]:
    groups = sorted({example.group for example in examples})
    count = round(_HELD_OUT * len(groups)) if len(groups) >= _FEWEST_GROUPS_TO_HOLD_OUT else 0
    held_out = set(rng.permutation(groups)[:count].tolist())
    return (
        [example for example in examples if example.group not in held_out],
        [example for example in examples if example.group in held_out],
    )


def _batches(
    examples: list[Example], size: int, whole_groups: bool, rng: np.random.Generator
) -> Iterator[list[Example]]:
    """Shuffled batches without end; with ``whole_groups`` a group's examples stay together."""
    groups = np.array([example.group for example in examples])
    while True:
        order = rng.permutation(len(examples))
        if whole_groups:
            order = order[np.argsort(rng.random(groups.max() + 1)[groups[order]], kind="stable")]
        for batch in np.array_split(order, -(-len(order) // size)):
            yield [examples[index] for index in batch]
