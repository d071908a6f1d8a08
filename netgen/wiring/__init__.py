"""Wiring a grid's or mesh's resistors into a `Network`. No matrix is assembled here.

`terminals.attach` finds the points of each terminal, probe and via. `wiring.connect` then merges
the points that are at one voltage into nodes, and drops the floating pieces.
"""
