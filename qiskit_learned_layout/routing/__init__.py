"""Which swaps a circuit gets."""
