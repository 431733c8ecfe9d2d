"""Circuits to train, probe and benchmark with, and what they give without noise."""
