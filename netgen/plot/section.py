"""A network's cells as flat polygons: all of a flat problem, or a slice of a solid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.geometry.layout import Layout
from netgen.grids.centred import CentredCells
from netgen.model.checks import choice, number
from netgen.network.cells import Cells, Tiles
from netgen.network.network import Network, Port
from netgen.support.arrays import NONE, Bools, Floats, Ints
from netgen.support.errors import InputError

Cut = tuple[str, float | None] | str | None
_MOST_NODES = 4_000_000


@dataclass(frozen=True, eq=False)
class Section:
    """Lengths are in the problem's units.

    Attributes
    ----------
    between, weight : each point lies between two points of the tiles, this far toward the second.
    nodes : the nodes of those two.
    polygons : (cells, 3 or 4) points, anticlockwise.
    cell : each polygon's place in a solution's arrays by cell; NONE if it is not in them.
    axes : the two axes of the problem that are shown.
    """

    cells: Cells
    positions: Floats
    between: Ints
    nodes: Ints
    weight: Floats
    polygons: Ints
    cell: Ints
    conductivity: Floats
    axes: tuple[int, ...] = (0, 1)
    caption: str = ""

    @property
    def layout(self) -> Layout:
        return self.cells.layout

    def at_points(self, node_values: Floats) -> Floats:
        values = self.cells.at_points(node_values)[self.between]
        return np.asarray(values[:, 0] + self.weight * (values[:, 1] - values[:, 0]))

    def in_polygons(self, cell_values: Floats) -> Floats:
        return np.append(cell_values, np.nan)[self.cell]

    def on(self, port: Port) -> Bools:
        """The points of a terminal."""
        return np.asarray(np.isin(self.nodes, (port.spread or port.centre).nodes).all(axis=1))

    @cached_property
    def triangles(self) -> tuple[Ints, Ints]:
        """Their points, and the polygon that each is part of."""
        parts = [[0, 1, 2], [0, 2, 3]][: self.polygons.shape[1] - 2]
        whose = np.arange(len(self.polygons)).repeat(len(parts))
        return self.polygons[:, parts].reshape(-1, 3), whose

    @cached_property
    def edges(self) -> tuple[Ints, Bools]:
        """Their points, and which lie on the conductor's rim."""
        ends = np.stack([self.polygons, np.roll(self.polygons, -1, axis=1)], axis=2).reshape(-1, 2)
        keys = np.sort(ends, axis=1).astype(np.int64) @ [len(self.positions), 1]
        distinct, uses = np.unique(keys, return_counts=True)
        return np.column_stack(np.divmod(distinct, len(self.positions))), uses == 1


def section_of(network: Network, cut: Cut = None) -> Section:
    if network.cells is None:
        raise InputError("this network has no cells, so only its circuit can be drawn")
    if network.nodes > _MOST_NODES:
        raise InputError(f"a picture can show {_MOST_NODES:,} nodes; use a larger step")
    layout, tiles = network.cells.layout, network.cells.tiles()
    is_live = tiles.is_live
    cell = np.where(is_live, np.cumsum(is_live) - 1, NONE)
    if layout.dimensions == 3:
        return _slice(network, tiles, cell, *_plane(network, tiles, cut))
    if cut is not None:
        raise InputError("a slice is for solids")
    between = np.arange(len(tiles.node)).repeat(2).reshape(-1, 2)
    return Section(
        network.cells,
        tiles.positions,
        between,
        tiles.node[between],
        np.zeros(len(between)),
        _in_turn(tiles.positions, tiles.corners),
        cell,
        tiles.conductivity,
    )


def _plane(network: Network, tiles: Tiles, cut: Cut) -> tuple[int, float]:
    """By default, through the terminals, along the axis on which they differ least."""
    assert network.cells
    name, position = cut if isinstance(cut, tuple) else (cut, None)
    low, high = tiles.positions.min(axis=0), tiles.positions.max(axis=0)
    ports = network.positions[[p.node for p in network.terminals]] / network.cells.layout.metres
    axis = 2 - int(np.argmin((np.ptp(ports, axis=0) / (high - low)).round(2)[::-1]))
    if name is not None:
        axis = "xyz".index(choice("axis", name, list("xyz")))
    if position is None:
        digits = 1 - int(np.floor(np.log10((high - low)[axis])))
        return axis, float(
            np.clip(ports[:, axis].mean().round(digits), low[axis], high[axis])
        ) + 0.0
    require_within(name or "", position, low[axis], high[axis])
    return axis, position


def require_within(axis: str, position: float, low: float, high: float) -> None:
    slack = 1e-9 * (high - low)
    if not low - slack <= number("the slice's position", position) <= high + slack:
        raise InputError(f"the solid spans {axis} = {low:g} to {high:g}, not {position:g}")


def _slice(network: Network, tiles: Tiles, cell: Ints, axis: int, position: float) -> Section:
    assert network.cells
    heights, layout = tiles.positions[:, axis], network.cells.layout
    slack = 1e-9 * np.ptp(heights)
    # On a face, take the cells above it; on the last face, those below.
    is_above = heights > min(position + slack, heights.max() - slack)
    corners_above = is_above[tiles.corners]
    cut = np.flatnonzero(corners_above.any(axis=1) & ~corners_above.all(axis=1))
    caption = f"{'xyz'[axis]} = {position:.4g} {layout.problem.units.replace('u', 'µ')}"
    if not len(cut):
        raise InputError(f"nothing conducts at {caption}; choose another slice")
    ends = tiles.corners[cut][:, tiles.edges]
    crossing = np.sort(ends[is_above[ends[..., 0]] != is_above[ends[..., 1]]], axis=1)
    pairs, which = np.unique(crossing, axis=0, return_inverse=True)
    weight = (position - heights[pairs[:, 0]]) / np.diff(heights[pairs])[:, 0]
    weight, shown = weight.clip(0, 1).round(6), tuple(a for a in range(3) if a != axis)
    start, end = (tiles.positions[pairs[:, side]][:, shown] for side in (0, 1))
    positions = start + weight[:, None] * (end - start)
    pairs = np.where(weight[:, None] == [1, 0], pairs[:, ::-1], pairs)
    polygons = _in_turn(positions, which.reshape(len(cut), -1))
    return Section(
        network.cells,
        positions,
        pairs,
        tiles.node[pairs],
        weight,
        polygons,
        cell[cut],
        tiles.conductivity[cut],
        shown,
        caption,
    )


def _in_turn(positions: Floats, polygons: Ints) -> Ints:
    corners = (positions @ [1, 1j])[polygons]
    angles = np.angle(corners - corners.mean(axis=1, keepdims=True))
    return np.take_along_axis(polygons, np.argsort(angles, axis=1), axis=1)


def require_corner_nodes(network: Network, picture: str) -> None:
    if isinstance(network.cells, CentredCells):
        raise InputError(f"{picture} needs the network with nodes at corners")
