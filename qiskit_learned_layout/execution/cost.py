"""What jobs cost in hardware time."""

import math
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Cost:
    """What is about to be sent. Costs add, and ``str`` gives a phrase.

    Attributes:
        circuits: Circuits sent, readout calibration included.
        shots: Shots over all circuits.
        jobs: Jobs that they are divided into.
        seconds: An estimate of the hardware time that is billed. Time in the queue is not.
        max_seconds: The most that can be billed, since each job is cancelled at its share of it.
            It is infinite for a sampler that takes no cap.
    """

    circuits: int = 0
    shots: int = 0
    jobs: int = 0
    seconds: float = 0.0
    max_seconds: float = field(default=0.0, compare=False)

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(
            self.circuits + other.circuits,
            self.shots + other.shots,
            self.jobs + other.jobs,
            self.seconds + other.seconds,
            self.max_seconds + other.max_seconds,
        )

    def __str__(self) -> str:
        return (
            f"{_count(self.circuits, 'circuit')} and {_count(self.shots, 'shot')} in "
            f"{_count(self.jobs, 'job')}, about {duration(self.seconds)} of hardware time"
        )


def announcement(cost: Cost, hardware: bool) -> str:
    """What a user is told before anything runs."""
    if not hardware:
        return f"To simulate: {cost} on a real device."
    capped = f", capped at {duration(cost.max_seconds)}" * math.isfinite(cost.max_seconds)
    return f"To send: {cost}{capped}."


def duration(seconds: float) -> str:
    """A time in the unit that suits it."""
    return f"{seconds:.0f} s" if seconds < 90 else f"{seconds / 60:,.1f} min"


def _count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"
