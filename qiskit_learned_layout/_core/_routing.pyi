"""The inner loops of routing."""
