"""Which qubits a routed circuit gets."""
