"""Triangles, and prisms of them, that follow curved and oblique boundaries.

`boundary` describes the edges and `delaunay` triangulates them. `fitted` places nodes by a size
function, and `refinement` where a solution asks for them. `networks` and `dual` turn a `mesh` into
the two resistor networks that bound the true resistance.
"""
