"""The noise-free outputs against which counts are judged."""

from collections.abc import Mapping
from numbers import Real

from qiskit import QuantumCircuit

from ...execution.log.counts import is_bitstring
from ...workloads.ideal import ideal_distribution
from .rows import Ideal


def ideal_of(circuit: QuantumCircuit, given: Ideal | str | None, where: str) -> Ideal:
    """The user's distribution or single right answer, checked; without one, the exact output."""
    if given is None:
        try:
            return ideal_distribution(circuit)
        except ValueError as error:
            raise ValueError(f"{where}: {error} Or give its ideal output or fidelity.") from None
    chances = {given: 1.0} if isinstance(given, str) else given
    if isinstance(chances, Mapping) and all(isinstance(p, Real) for p in chances.values()):
        ideal = {str(bits).replace(" ", ""): float(p) for bits, p in chances.items() if p}
        fits = all(is_bitstring(bits, circuit.num_clbits) and p > 0 for bits, p in ideal.items())
        if fits and abs(sum(ideal.values()) - 1) < 1e-3:
            return ideal
    raise ValueError(
        f"{where}: the ideal output {given!r:.60} is unusable. Give a string of "
        f"{circuit.num_clbits} bits, or chances of such strings that sum to 1."
    )
