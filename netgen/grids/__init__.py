"""Finite-volume resistor networks on rectilinear grids.

A `Lattice` holds the grid lines, and a `Raster` the material of each cell. `resistors` puts the
nodes at the cells' corners, which gives a lower bound on the resistance; `dual` puts them at the
centres, which gives an upper bound. `build` chooses the step.

A "side" is a cell's face in the finite-volume sense, since a "face" is a polygon of the layout. A
"point" is a node before terminals and perfect conductors have merged any. A terminal "entry" is an
index into the problem's terminals, several of which may share a name.
"""
