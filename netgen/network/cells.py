"""What a network remembers of the cells that it was made from."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from netgen.geometry.layout import Layout
from netgen.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Tiles:
    """Every conducting cell by its corner points, for drawing.

    Attributes
    ----------
    positions, node : of each point, in the problem's units; -1 on a piece that was dropped.
    corners : (cells, corners) points. edges : pairs of a cell's corners.
    conductivity : inf for a perfect conductor.
    """

    positions: Floats
    node: Ints
    corners: Ints
    edges: Ints
    conductivity: Floats

    @property
    def is_live(self) -> Bools:
        """Which have a place in a solution's arrays by cell."""
        return np.asarray(np.isfinite(self.conductivity) & (self.node[self.corners[:, 0]] >= 0))


@dataclass(frozen=True, eq=False)
class CornerCells:
    """The cells at corners that were given a resistance of their own, by their place in a
    solution's arrays; and the share of each one's drop in voltage that is not across that.
    """

    cells: Ints
    shares: Floats


class Cells(Protocol):
    """The conducting cells that a network was made from, in SI units."""

    @property
    def layout(self) -> Layout: ...

    def tiles(self) -> Tiles: ...

    def at_points(self, node_values: Floats) -> Floats:
        """The values at the points of the tiles; NaN on a piece that was dropped."""

    def grid_keys(self, nodes: int) -> Ints | None:
        """On a grid, where each node is (see `network.grid_keys`); it makes a large solve quick."""

    @property
    def centres(self) -> Floats:
        """With the layers side by side."""

    @property
    def conductivity(self) -> Floats:
        """S/m, or S a square where the layout has no one thickness."""

    @property
    def regions(self) -> Ints:
        """The region that each cell is made of."""

    def gradient(self, node_values: Floats) -> Floats:
        """The gradient at each cell's centre."""

    def node_names(self, positions: Floats, layers: Ints | None = None) -> list[str] | None:
        """Names that show where on the grid each node is, if the cells form one."""
