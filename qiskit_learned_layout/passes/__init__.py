"""The adapters that make the search a stage of Qiskit's transpiler."""
