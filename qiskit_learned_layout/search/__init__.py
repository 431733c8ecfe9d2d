"""The search: proposers fit a circuit to the chip, and the score chooses among their proposals."""
