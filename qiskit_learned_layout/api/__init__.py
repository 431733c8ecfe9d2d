"""The public functions on top of the layout stage."""
