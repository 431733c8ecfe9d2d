"""Our best figure for each qubit and coupler, and the weights that correct it."""
