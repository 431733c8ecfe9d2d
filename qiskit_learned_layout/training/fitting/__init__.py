"""Fitting weights to a data set, and evaluating how well they choose layouts."""
