"""The compact circuit, its schedule and its sensitivity to errors."""
