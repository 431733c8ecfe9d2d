"""The search of the layout pass: several routings, each on its best placements."""
