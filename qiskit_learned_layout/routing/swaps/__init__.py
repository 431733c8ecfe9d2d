"""Routing by swaps and bridges, as a list of steps that only ``routing`` reads."""
