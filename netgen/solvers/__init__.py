"""Nodal analysis of resistor networks. Nothing here knows of geometry.

`terminals` turns the terminals' drive into boundary conditions, and `reduction` finds the
equivalent network between the terminals. Both call `nodal`, which solves G·v = i and checks the
result. The other modules supply its matrices, its iteration and its preconditioners.
"""
