"""Fixed patterns of gates for dense circuits, in which every two qubits meet."""
