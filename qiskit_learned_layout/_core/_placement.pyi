"""The inner loops of placement."""
