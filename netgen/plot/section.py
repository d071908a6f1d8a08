"""A network's cells as flat polygons: all of a flat problem, or a slice of a solid."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netgen.geometry.layout import Layout
from netgen.grids.centred import CentredCells
from netgen.model.checks import choice, number
from netgen.network.cells import CellCorners, NetworkCells
from netgen.network.network import Network, Port
from netgen.plot.thinning import Blocks, is_large
from netgen.support.arrays import NONE, Bools, Floats, Ints
from netgen.support.errors import InputError
from netgen.support.lazy import Lazy

Cut = tuple[str, float | None] | str | None


@dataclass(frozen=True, eq=False)
class Section:
    """Lengths are in the problem's units, and layers lie one over another.

    Attributes
    ----------
    between, weight : each point lies between two points of the tiles, this far toward the second.
        A grid that was thinned has no tiles, and its points take the values of their nodes.
    nodes : the nodes of those two.
    polygons : (cells, 3 or 4) points, anticlockwise.
    find_cells : gives each polygon's place in a solution's arrays by cell, or NONE.
    layer : that of each polygon.
    plane : the axis across which a solid is cut, and where.
    stride : how many of the grid's cells a polygon's side spans.
    """

    cells: NetworkCells
    positions: Floats
    between: Ints | None
    nodes: Ints
    weight: Floats
    polygons: Ints
    find_cells: Callable[[], Ints]
    conductivity: Floats
    layer: Ints
    plane: tuple[int, float] | None = None
    stride: int = 1

    @property
    def layout(self) -> Layout:
        return self.cells.layout

    @property
    def axes(self) -> list[int]:
        """The two axes of the problem that are shown."""
        return [axis for axis in range(3) if axis != (self.plane or (2,))[0]]

    @cached_property
    def cell(self) -> Ints:
        return self.find_cells()

    @cached_property
    def corners(self) -> Floats:
        return self.positions[self.polygons]

    @cached_property
    def areas(self) -> Floats:
        sides = self.corners @ [1, 1j]
        sides -= sides[:, :1]
        return np.asarray((sides.conj() * np.roll(sides, -1, axis=1)).imag.sum(axis=1) / 2)

    def at_points(self, node_values: Floats) -> Floats:
        if self.between is None:
            return np.where(self.nodes[:, 0] == NONE, np.nan, node_values[self.nodes[:, 0]])
        values = self.cells.at_points(node_values)[self.between]
        return np.asarray(values[:, 0] + self.weight * (values[:, 1] - values[:, 0]))

    def in_polygons(self, cell_values: Floats) -> Floats:
        """With NaN in those that have no value."""
        values = np.full((len(self.cell), *cell_values.shape[1:]), np.nan)
        values[self.cell != NONE] = cell_values[self.cell[self.cell != NONE]]
        return values

    def among(self, nodes: Ints) -> Bools:
        """The points of some nodes."""
        return np.asarray(np.isin(self.nodes, nodes).all(axis=1))

    def on(self, port: Port) -> Bools:
        """The points of a terminal."""
        return self.among((port.spread or port.centre).nodes)

    def part(self, chosen: Ints) -> "Section":
        """Of some polygons alone."""
        if len(chosen) == len(self.polygons):
            return self
        used, polygons = np.unique(self.polygons[chosen], return_inverse=True)
        return replace(
            self,
            positions=self.positions[used],
            between=None if self.between is None else self.between[used],
            nodes=self.nodes[used],
            weight=self.weight[used],
            polygons=polygons.reshape(len(chosen), self.polygons.shape[1]),
            find_cells=lambda: self.cell[chosen],
            conductivity=self.conductivity[chosen],
            layer=self.layer[chosen],
        )

    @cached_property
    def triangles(self) -> tuple[Ints, Ints]:
        """Their points, and the polygon that each is part of."""
        parts = [[0, 1, 2], [0, 2, 3]][: self.polygons.shape[1] - 2]
        whose = np.arange(len(self.polygons)).repeat(len(parts))
        return self.polygons[:, parts].reshape(-1, 3), whose

    @cached_property
    def edges(self) -> tuple[Ints, Bools]:
        """Their points, and which lie on the conductor's rim."""
        return edges_of(self.polygons)

    @property
    def rim(self) -> Floats:
        """(segments, 2, 2)."""
        ends, is_rim = self.edges
        return self.positions[ends[is_rim]]


def edges_of(polygons: Ints) -> tuple[Ints, Bools]:
    """Each side's points, and whether only one of the polygons has it."""
    first, second = polygons.ravel().astype(np.int64), np.roll(polygons, -1, axis=1).ravel()
    points = polygons.max(initial=0) + 1
    keys = np.minimum(first, second) * points + np.maximum(first, second)
    distinct, uses = np.unique(keys, return_counts=True)
    return np.column_stack(np.divmod(distinct, points)), uses == 1


def section_of(network: Network, cut: Cut = None, *, may_thin: bool = True) -> Section:
    if network.cells is None:
        raise InputError("this network has no cells, so only its circuit can be drawn")
    layout = network.cells.layout
    if cut is not None and layout.dimensions == 2:
        raise InputError("a slice is for solids, and this problem is two-dimensional")
    plane = _plane(network, cut) if layout.dimensions == 3 else None
    if may_thin and is_large(network.cells):
        section = _of_blocks(network.cells, Blocks.of(network, plane), plane)
    else:
        tiles = network.cells.tiles()
        section = _slice(network.cells, tiles, *plane) if plane else _flat(network.cells, tiles)
    if not len(section.polygons):
        raise InputError(f"nothing conducts at {caption(section)}; choose another slice")
    if not layout.layers.names:
        return section
    layer = layout.layers.at(section.positions[section.polygons[:, 0]])
    return replace(section, positions=layout.layers.stacked(section.positions), layer=layer)


def caption(section: Section) -> str:
    """Where a solid is cut."""
    if section.plane is None:
        return ""
    return f"{'xyz'[section.plane[0]]} = {section.plane[1]:.4g} {length_symbol(section.layout)}"


def length_symbol(layout: Layout) -> str:
    return layout.problem.units.replace("u", "µ")


def _live_places(tiles: CellCorners, chosen: Ints | slice) -> Ints:
    is_live = tiles.is_live
    return np.where(is_live, np.cumsum(is_live) - 1, NONE)[chosen]


def _flat(cells: NetworkCells, tiles: CellCorners) -> Section:
    between = np.arange(len(tiles.node)).repeat(2).reshape(-1, 2)
    return Section(
        cells,
        tiles.positions,
        between,
        tiles.node[between],
        np.zeros(len(between)),
        _in_turn(tiles.positions, tiles.corners),
        Lazy(_live_places, tiles, slice(None)),
        tiles.conductivity,
        np.zeros(len(tiles.corners), dtype=int),
    )


def _of_blocks(cells: NetworkCells, blocks: Blocks, plane: tuple[int, float] | None) -> Section:
    return Section(
        cells,
        blocks.positions,
        None,
        blocks.node.repeat(2).reshape(-1, 2),
        np.zeros(len(blocks.node)),
        blocks.polygons,
        blocks.live_places,
        blocks.conductivity,
        np.zeros(len(blocks.polygons), dtype=int),
        plane,
        blocks.stride,
    )


def _plane(network: Network, cut: Cut) -> tuple[int, float]:
    """By default, through the terminals, along the axis on which they differ least."""
    assert network.cells
    name, position = cut if isinstance(cut, tuple) else (cut, None)
    low, high = network.cells.layout.bounds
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


def _slice(cells: NetworkCells, tiles: CellCorners, axis: int, position: float) -> Section:
    heights = tiles.positions[:, axis]
    slack = 1e-9 * np.ptp(heights)
    # On a face, take the cells above it; on the last face, those below.
    is_above = heights > np.clip(position + slack, heights.min(), heights.max() - slack)
    corners_above = is_above[tiles.corners]
    cut = np.flatnonzero(corners_above.any(axis=1) & ~corners_above.all(axis=1))
    ends = tiles.corners[cut][:, tiles.edges]
    crossing = np.sort(ends[is_above[ends[..., 0]] != is_above[ends[..., 1]]], axis=1)
    pairs, which = np.unique(crossing, axis=0, return_inverse=True)
    weight = (position - heights[pairs[:, 0]]) / np.diff(heights[pairs])[:, 0]
    weight, shown = weight.clip(0, 1).round(6), [a for a in range(3) if a != axis]
    start, end = (tiles.positions[pairs[:, side]][:, shown] for side in (0, 1))
    positions = start + weight[:, None] * (end - start)
    pairs = np.where(weight[:, None] == [1, 0], pairs[:, ::-1], pairs)
    return Section(
        cells,
        positions,
        pairs,
        tiles.node[pairs],
        weight,
        _in_turn(positions, which.reshape(len(cut), -1 if len(cut) else 4)),
        Lazy(_live_places, tiles, cut),
        tiles.conductivity[cut],
        np.zeros(len(cut), dtype=int),
        (axis, position),
    )


def _in_turn(positions: Floats, polygons: Ints) -> Ints:
    corners = (positions @ [1, 1j])[polygons]
    angles = np.angle(corners - corners.mean(axis=1, keepdims=True))
    return np.take_along_axis(polygons, np.argsort(angles, axis=1), axis=1)


def require_corner_nodes(network: Network, picture: str) -> None:
    if isinstance(network.cells, CentredCells):
        raise InputError(f"{picture} needs the network with nodes at corners")
