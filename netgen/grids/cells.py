"""The cells of a rectilinear grid: point location, interpolation and gradients.

A point is located by a binary search along each axis. Within a cell the potential is multilinear
(the Q1 element): at local coordinates t in [0, 1]^d, the corner at offset o has the weight

    N_o(t) = product over the axes k of (t_k if o_k = 1, else 1 - t_k).
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.geometry.layout import Layout
from netgen.grids.corners import CornerNumbering
from netgen.grids.lattice import Lattice
from netgen.grids.raster import Raster
from netgen.network.cells import CellCorners
from netgen.network.grid_keys import keys_of_grid, keys_of_nodes
from netgen.support.arrays import NONE, Floats, Ints, corner_offsets


def cell_index(lattice: Lattice, coordinates: Iterable[Floats]) -> tuple[Ints, ...]:
    """Find the cell that holds each point, from an array of coordinates for each axis.

    A point on a grid line belongs to the cell below it, and one off the grid to the nearest cell.
    """
    return tuple(map(np.searchsorted, (lines[1:-1] for lines in lattice.lines), coordinates))


def corner_weights(local: Floats) -> Floats:
    """Evaluate the multilinear shape functions at (..., dimensions) local coordinates.

    The last axis of the result is in the order of `corner_offsets`.
    """
    offsets, local = corner_offsets(local.shape[-1]), local[..., None, :]
    return np.asarray(np.where(offsets, local, 1 - local).prod(axis=-1))


@dataclass(frozen=True, eq=False)
class LatticeCells:
    """The `Cells` of a grid with nodes at its cells' corners.

    `node` maps the grid points of `corners` to the network's nodes.
    """

    raster: Raster
    corners: CornerNumbering
    node: Ints

    @property
    def layout(self) -> Layout:
        """The geometry that was discretised."""
        return self.raster.layout

    @property
    def lattice(self) -> Lattice:
        """The grid lines."""
        return self.raster.lattice

    def tiles(self) -> CellCorners:
        """List every conducting cell by its corner points."""
        return lattice_tiles(self.raster, self.corners, self.node)

    def at_points(self, node_values: Floats) -> Floats:
        """Spread nodal values to the grid points; NaN on a piece that was dropped."""
        return np.append(node_values, np.nan)[self.node]

    @property
    def places(self) -> Ints:
        """(points, dimensions): how many grid lines each point is from the lowest corner."""
        return self.corners.positions([np.arange(len(lines)) for lines in self.lattice.lines])

    @cached_property
    def _live(self) -> tuple[Ints, Ints]:
        """The indices and corner nodes of the cells that have a field."""
        values = self.raster.conductivity
        cells = np.array(np.nonzero((values > 0) & np.isfinite(values)))
        nodes = self.node[self.corners.points(cells)]
        return cells[:, nodes[:, 0] != NONE], nodes[nodes[:, 0] != NONE]

    @property
    def centres(self) -> Floats:
        """The centre of each cell that has a field, in metres."""
        return self.lattice.centres_of(self._live[0]) * self.layout.metres

    @property
    def conductivity(self) -> Floats:
        """Each such cell's, in S/m; or in S a square if the layout has no one thickness."""
        values = self.raster.conductivity[tuple(self._live[0])]
        return np.asarray(values / (self.layout.thickness or 1.0))

    @property
    def regions(self) -> Ints:
        """The region that each such cell is made of."""
        return np.asarray(self.raster.region[tuple(self._live[0])])

    def gradient(self, node_values: Floats) -> Floats:
        """Differentiate the multilinear interpolant at each such cell's centre, per metre."""
        cells, nodes = self._live
        signs = 2 * corner_offsets(len(cells)) - 1
        rises = (node_values[nodes] - node_values[nodes[:, :1]]) @ signs / (len(signs) / 2)
        widths = np.column_stack([w[i] for w, i in zip(self.lattice.widths, cells, strict=True)])
        return np.asarray(rises / (widths * self.layout.metres))

    def grid_keys(self, nodes: int) -> Ints:
        """Encode each node's place on the grid, for the solvers that coarsen by position."""
        count = self.corners.count
        return keys_of_nodes(keys_of_grid(count.shape).repeat(count.ravel()), self.node, nodes)

    def node_names(self, positions: Floats, layers: Ints | None = None) -> list[str]:
        """Name each node by its column and row."""
        return grid_names(self.lattice.centres, positions / self.layout.metres, self.node, layers)


def grid_names(
    between: Sequence[Floats], positions: Floats, node: Ints, layers: Ints | None
) -> list[str]:
    """Name the nodes n<column>_<row>, followed by any layer's number.

    `between` holds, for each axis, the coordinates that separate one line of nodes from the next.
    `node` maps the grid points to the nodes.
    """
    index = np.column_stack(list(map(np.searchsorted, between, positions.T)))
    if layers is not None:
        index = np.column_stack([index, layers])
    pattern = "n" + "_".join(["{}"] * index.shape[1])
    names = list(map(pattern.format, *index.T.tolist()))
    # A split grid point, or a merged node that falls on another, needs a name of its own.
    flat = np.ravel_multi_index(tuple(index.T), tuple(index.max(axis=0, initial=0) + 1))
    is_merged = np.bincount(node[node != NONE], minlength=len(flat))[: len(flat)] > 1
    order = np.lexsort((is_merged, flat))
    for repeat in order[1:][np.diff(flat[order]) == 0].tolist():
        names[repeat] += f"x{repeat}"
    return names


def lattice_tiles(raster: Raster, corners: CornerNumbering, node: Ints) -> CellCorners:
    """List a grid's conducting cells by their corner points."""
    cells = np.array(np.nonzero(raster.conductivity > 0))
    offsets = corner_offsets(len(cells))
    return CellCorners(
        corners.positions(raster.lattice.lines),
        node,
        corners.points(cells),
        np.argwhere(np.triu(np.abs(offsets[:, None] - offsets).sum(axis=2) == 1)),
        raster.conductivity[tuple(cells)],
    )
