"""The cells that a network was made from, which give its solution a field to read and draw."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from netgen.geometry.layout import Layout
from netgen.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class CellCorners:
    """Every conducting cell as a list of its corner points, for drawing and point location.

    Attributes
    ----------
    positions : of each point, in the problem's units.
    node : each point's node in the network; -1 on a floating piece that was dropped.
    corners : (cells, corners) the points of each cell.
    edges : the pairs of a cell's corners that its edges join.
    conductivity : of each cell; inf for a perfect conductor.
    """

    positions: Floats
    node: Ints
    corners: Ints
    edges: Ints
    conductivity: Floats

    @property
    def is_live(self) -> Bools:
        """Which cells have a row in a solution's fields: those neither perfect nor dropped."""
        return np.asarray(np.isfinite(self.conductivity) & (self.node[self.corners[:, 0]] >= 0))


@dataclass(frozen=True, eq=False)
class CornerCells:
    """The cells at singular corners, where the singularity correction added a series resistor.

    Attributes
    ----------
    cells : their rows in a solution's fields.
    drop_fractions : the fraction of each one's voltage drop that is across the cell and not that
        resistor.
    """

    cells: Ints
    drop_fractions: Floats


class NetworkCells(Protocol):
    """The conducting cells of a grid or mesh, in SI units. Each kind of cell implements this."""

    @property
    def layout(self) -> Layout:
        """The geometry that was discretised."""

    def tiles(self) -> CellCorners:
        """Return the cells by their corner points."""

    def at_points(self, node_values: Floats) -> Floats:
        """Return nodal values at the points of the tiles, with NaN on a dropped piece."""

    def grid_keys(self, nodes: int) -> Ints | None:
        """Return each node's key for multigrid (see `network.grid_keys`), or None for a mesh."""

    @property
    def centres(self) -> Floats:
        """The centre of each cell, with the layers laid side by side."""

    @property
    def conductivity(self) -> Floats:
        """Each cell's conductivity in S/m, or in S a square if the layout has no one thickness."""

    @property
    def regions(self) -> Ints:
        """The region that each cell is made of."""

    def gradient(self, node_values: Floats) -> Floats:
        """Return the gradient of nodal values at each cell's centre."""

    def node_names(self, positions: Floats, layers: Ints | None = None) -> list[str] | None:
        """Return names that show each node's place on the grid, or None for a mesh."""
