"""The score: a function of a profile, a noise estimate and placements."""
