"""Running a whole chip whose gates join only pairs, as in a survey."""

from collections import Counter

from .channels import Channel, NoisyStep

# ZZ ties such pairs into one state. While that is narrow or shallow, it is solved exactly.
_MOST_QUBITS = 7
_MOST_PHASES_ON_A_COUPLER = 6


def with_pairs_apart(steps: list[NoisyStep]) -> list[NoisyStep]:
    """The steps with ZZ between pairs as each qubit's own noise, if gates join no three qubits.

    A neighbour is then taken to be in 1 half the time, as it is in a scrambling circuit.
    """
    joint = [step for step in steps if isinstance(step, Channel) and len(step.qubits) == 2]
    pairs = {frozenset(step.qubits) for step in joint if step.ideal is not None}
    between = Counter(step.qubits for step in joint if frozenset(step.qubits) not in pairs)
    if (
        len(frozenset().union(*pairs)) < 2 * len(pairs)
        or len(frozenset().union(*pairs, *between)) <= _MOST_QUBITS
        or max(between.values(), default=0) <= _MOST_PHASES_ON_A_COUPLER
    ):
        return steps
    apart: list[NoisyStep] = []
    for step in steps:
        if isinstance(step, Channel) and step.qubits in between:
            alone = step.matrix[:4, :4]  # the other qubit fully mixed, then traced out
            apart += (Channel((qubit,), alone) for qubit in step.qubits)
        else:
            apart.append(step)
    return apart
