"""Spectral elements for solids made of boxes: tensor products of polynomials on Lobatto nodes.

`mesh` divides each axis into intervals, each with its own degree, and refines them. `space` numbers
the nodes and applies the stiffness matrix. `system` solves, preconditioned by the resistor network
on the same nodes. `indicators` says where the error lies, and `scope` which problems are taken.
`lobatto` is the reference element, and `level` solves the load cases of one mesh.
"""
