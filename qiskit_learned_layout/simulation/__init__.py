"""A simulated device: a real snapshot, with the faults that its calibration sheet leaves out.

It shares no code with the score, so that it can judge it. The way of a circuit:

    reported ─► truth ─┐
                       ├─► noise ─► blocks ─► exact, or trajectories on Aer ─► device
    circuit ─► timeline┘
"""
