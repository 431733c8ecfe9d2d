"""Routing with a Clifford frame, after Martiel and Goubault de Brugière's lazy synthesis.

A swap router tracks where each qubit is. A frame router tracks which Pauli operator each qubit
stands for, and so can share gates between rotations that swaps would have to repeat.
"""
