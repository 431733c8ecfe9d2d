"""The gradient descent that fits both the score's weights and the predictors."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import torch

Batch = TypeVar("Batch")


def adam(
    parameters: Sequence[torch.Tensor],
    objective: Callable[[Batch], torch.Tensor],
    batches: Iterable[Batch],
    steps: int,
    rate: float,
    max_gradient: float,
    after_step: Callable[[int], object],
) -> None:
    """Lower ``objective`` by Adam on a one-cycle schedule. ``after_step`` gets the steps left."""
    optimizer = torch.optim.Adam(parameters, betas=(0.9, 0.99), foreach=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimizer, rate, total_steps=steps, base_momentum=0.8, max_momentum=0.9
    )
    for left, batch in zip(reversed(range(steps)), batches, strict=False):
        optimizer.zero_grad()
        with torch.enable_grad():
            objective(batch).backward()
        torch.nn.utils.clip_grad_norm_(parameters, max_gradient, foreach=True)
        optimizer.step()
        schedule.step()
        after_step(left)
