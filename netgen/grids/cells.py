"""The cells of a lattice as a solved network needs them, and finding points among them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.geometry.layout import Layout
from netgen.grids.corners import Corners
from netgen.grids.lattice import Lattice
from netgen.grids.raster import Raster
from netgen.network.cells import Tiles
from netgen.network.grid_keys import keys_of_grid, keys_of_nodes
from netgen.support.arrays import NONE, Floats, Ints, corner_offsets

_SEARCH_CELLS = 2


def locate(lattice: Lattice, conductivity: Floats, point: Floats) -> tuple[Ints, Floats] | None:
    """The nearest conducting cell, and how far across it the point is along each axis.

    None if there is no such cell within two of the point.
    """
    at = np.array(
        [lines[1:-1].searchsorted(v) for lines, v in zip(lattice.lines, point, strict=True)]
    )
    cell = at if conductivity[tuple(at)] > 0 else _nearest(lattice, conductivity, at, point)
    if cell is None:
        return None
    low, high = np.transpose(
        [lines[i : i + 2] for lines, i in zip(lattice.lines, cell, strict=True)]
    )
    return cell, ((point - low) / (high - low)).clip(0, 1).round(10)


def corner_weights(fraction: Floats) -> Floats:
    """Of multilinear interpolation in a cell, in the order of `corner_offsets`."""
    return np.asarray(np.where(corner_offsets(len(fraction)), fraction, 1 - fraction).prod(axis=1))


def _nearest(lattice: Lattice, conductivity: Floats, start: Ints, point: Floats) -> Ints | None:
    window = tuple(slice(max(i - _SEARCH_CELLS, 0), i + _SEARCH_CELLS + 1) for i in start)
    cells = (np.argwhere(conductivity[window] > 0) + [part.start for part in window]).T
    if not cells.size:
        return None
    widths = np.column_stack([w[i] for w, i in zip(lattice.widths, cells, strict=True)])
    beyond = (np.abs(point - lattice.centres_of(cells)) - widths / 2).clip(min=0)
    return np.asarray(cells[:, np.linalg.norm(beyond, axis=1).argmin()])


@dataclass(frozen=True, eq=False)
class LatticeCells:
    """`node` maps the points of `corners` to the network's nodes."""

    raster: Raster
    corners: Corners
    node: Ints

    @property
    def layout(self) -> Layout:
        return self.raster.layout

    @property
    def lattice(self) -> Lattice:
        return self.raster.lattice

    def tiles(self) -> Tiles:
        return lattice_tiles(self.raster, self.corners, self.node)

    def at_points(self, node_values: Floats) -> Floats:
        return np.append(node_values, np.nan)[self.node]

    @property
    def places(self) -> Ints:
        """(points, dimensions): how many grid lines each point is from the lowest corner."""
        return self.corners.positions([np.arange(len(lines)) for lines in self.lattice.lines])

    @cached_property
    def _live(self) -> tuple[Ints, Ints]:
        values = self.raster.conductivity
        cells = np.array(np.nonzero((values > 0) & np.isfinite(values)))
        nodes = self.node[self.corners.points(cells)]
        return cells[:, nodes[:, 0] != NONE], nodes[nodes[:, 0] != NONE]

    @property
    def centres(self) -> Floats:
        return self.lattice.centres_of(self._live[0]) * self.layout.metres

    @property
    def conductivity(self) -> Floats:
        values = self.raster.conductivity[tuple(self._live[0])]
        return np.asarray(values / (self.layout.thickness or 1.0))

    @property
    def regions(self) -> Ints:
        return np.asarray(self.raster.region[tuple(self._live[0])])

    def gradient(self, node_values: Floats) -> Floats:
        cells, nodes = self._live
        signs = 2 * corner_offsets(len(cells)) - 1
        rises = (node_values[nodes] - node_values[nodes[:, :1]]) @ signs / (len(signs) / 2)
        widths = np.column_stack([w[i] for w, i in zip(self.lattice.widths, cells, strict=True)])
        return np.asarray(rises / (widths * self.layout.metres))

    def grid_keys(self, nodes: int) -> Ints:
        count = self.corners.count
        return keys_of_nodes(keys_of_grid(count.shape).repeat(count.ravel()), self.node, nodes)

    def node_names(self, positions: Floats, layers: Ints | None = None) -> list[str]:
        return grid_names(self.lattice.centres, positions / self.layout.metres, self.node, layers)


def grid_names(
    between: Sequence[Floats], positions: Floats, node: Ints, layers: Ints | None
) -> list[str]:
    """n<column>_<row>, counting the coordinates `between` nodes, and then any layer's number.

    `node` is each point's.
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


def lattice_tiles(raster: Raster, corners: Corners, node: Ints) -> Tiles:
    cells = np.array(np.nonzero(raster.conductivity > 0))
    offsets = corner_offsets(len(cells))
    return Tiles(
        corners.positions(raster.lattice.lines),
        node,
        corners.points(cells),
        np.argwhere(np.triu(np.abs(offsets[:, None] - offsets).sum(axis=2) == 1)),
        raster.conductivity[tuple(cells)],
    )
