"""How to fit a circuit to the couplers of a chip."""
