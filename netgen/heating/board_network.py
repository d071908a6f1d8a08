"""The thermal network of a whole board, by cell-centred finite volumes on one grid.

Each copper layer is a sheet of cut cells. The laminate between two layers is the cut cells of the
outline, in *tiers*: sublayers through its thickness, which are thinner toward the copper. A piece
of copper is joined over its area to the tiers beside it, and a plated barrel has a node in each
tier. Both faces and the edges of the board lose heat to the surroundings by convection. Lengths are
in mm, as in the board's files.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely
from scipy import sparse
from shapely.geometry.base import BaseGeometry

from netgen.heating.coupling import AMBIENT, averaging
from netgen.heating.cut_cells import CutCells, Scanlines, edges_of
from netgen.model.heating import BoardBody, Heating, PadAreas
from netgen.model.materials import MATERIALS
from netgen.network.network import Network, Port, Stencil
from netgen.network.temperatures import TemperatureMap
from netgen.support.arrays import Floats, Ints, expand
from netgen.support.connectivity import connected_components, merge_parallel
from netgen.support.errors import InputError

_METRES = 1e-3
_COPPER = MATERIALS["copper"].thermal * _METRES  # W/(mm·K)
_PAD_SAMPLES = 16  # along each side of a pad's box
# A barrel or the board's edge is sampled at points this far apart. A few points would each act as
# a point contact, whose resistance grows as the cells shrink.
_RIM_SPACING, _FEWEST_RIM_POINTS = 0.1, 32
_THINNEST = 1e-3  # of the laminate between two layers


@dataclass(frozen=True, eq=False)
class BoardEdges:
    """A board's body as the edges of its areas, which every grid of it shares."""

    body: BoardBody

    @cached_property
    def outline(self) -> Floats:
        """The edges of the laminate."""
        return edges_of([self.body.outline])

    @cached_property
    def copper(self) -> list[Floats]:
        """The edges of each layer's copper. A plated hole counts as copper wherever it passes."""
        barrels = self.body.barrels
        return [
            edges_of([*layer.pieces, *(b.outline for b in barrels if b.first <= index <= b.last)])
            for index, layer in enumerate(self.body.layers)
        ]

    @cached_property
    def barrel_rims(self) -> tuple[Ints, Floats, Floats]:
        """Points round each barrel: whose they are, where, and the length that each stands for."""
        return _sample_rings([barrel.outline.exterior for barrel in self.body.barrels])

    @cached_property
    def rim(self) -> tuple[Ints, Floats, Floats]:
        """Points along the board's edges, in the form of `barrel_rims`."""
        return _sample_rings(shapely.get_rings(shapely.get_parts(self.body.outline)))


def _sample_rings(rings: Sequence[BaseGeometry] | np.ndarray) -> tuple[Ints, Floats, Floats]:
    """Sample closed curves evenly. Give each point's curve, its position and its arc length."""
    lines = np.array(rings, dtype=object)
    lengths = shapely.length(lines)
    counts = np.ceil(lengths / _RIM_SPACING).astype(int).clip(min=_FEWEST_RIM_POINTS)
    ring, index = expand(counts)
    spacing = (lengths / counts)[ring]
    points = shapely.line_interpolate_point(lines[ring], (index + 0.5) * spacing)
    return ring, shapely.get_coordinates(points), spacing


class BoardGrid:
    """The nodes and resistors of a board on the grid lines `x` and `y`.

    The laminate between two layers gets `tiers_per_root_mm` times the root of its thickness in
    tiers. The nodes are those of the copper layers, of the tiers and of the barrels, in that order;
    `node` renumbers them once the held pads have been merged.
    """

    def __init__(
        self, edges: BoardEdges, heating: Heating, x: Floats, y: Floats, tiers_per_root_mm: float
    ) -> None:
        self.body, self._edges, self._heating = edges.body, edges, heating
        self._scanlines = scanlines = Scanlines.of(x, y)
        self._laminate = CutCells.of(scanlines, edges.outline)
        self._copper = [CutCells.of(scanlines, own, edges.outline) for own in edges.copper]
        self._beneath = [self._laminate.locate(sheet.inner) for sheet in self._copper]
        self._first_piece = np.cumsum([0, *map(len, self._copper)])
        # Each tier's thickness, the depth of its middle, and the layer above it.
        self._thickness, self._depth, self._above = _tiers(self.body, tiers_per_root_mm)
        spans = np.array([(b.first, b.last) for b in self.body.barrels], int).reshape(-1, 2)
        top, bottom = np.searchsorted(self._above, spans).T
        # Of each node of a barrel: which barrel, and which tier.
        self.barrel, offset = expand(bottom - top)
        self._barrel_tier = top[self.barrel] + offset
        self._first_barrel = self._tier_node(len(self._thickness), 0)
        self._links: list[tuple[Ints, Ints, Floats]] = []
        self._join_sheets()
        self._join_barrels()
        self.network, self.node, self.behind_surfaces = self._assemble()

    def _tier_node(self, tier: Ints | int, piece: Ints | int) -> Ints:
        """The node of a cut cell of the laminate in one tier."""
        return np.asarray(self._first_piece[-1] + tier * len(self._laminate) + piece)

    def _link(self, first: Ints, second: Ints, conductances: Floats) -> None:
        """Add thermal conductances, in W/K, between pairs of nodes."""
        one, other, values = (
            part.ravel() for part in np.broadcast_arrays(first, second, conductances)
        )
        self._links.append((one, other, values))

    def _tiers_beside(self, layer: int) -> list[int]:
        below = int(np.searchsorted(self._above, layer))
        return [tier for tier in (below - 1, below) if 0 <= tier < len(self._above)]

    def _bare_area(self, layer: int) -> Floats:
        """The part of each piece of the laminate that a layer's copper does not cover."""
        area = self._laminate.area
        bare = area - np.bincount(self._beneath[layer], self._copper[layer].area, len(area))
        return np.where(bare > 1e-6 * area, bare, 0.0)

    def _join_sheets(self) -> None:
        """Add the conductances within and between the tiers and the copper layers."""
        along, through = (value * _METRES for value in self.body.conductivity)
        laminate, thickness = self._laminate, self._thickness
        pieces, tiers = np.arange(len(laminate)), np.arange(len(thickness))[:, None]
        first, second = (self._tier_node(tiers, end) for end in laminate.ends.T)
        self._link(first, second, along * thickness[:, None] * laminate.squares)
        for tier, (upper, lower) in enumerate(pairwise(self._above.tolist())):
            area, distance = laminate.area, thickness[tier : tier + 2].mean()
            if upper != lower:  # resin fills an inner layer where it has no copper
                area, distance = (
                    self._bare_area(lower),
                    distance + self.body.layers[lower].thickness,
                )
            self._link(
                self._tier_node(tier, pieces),
                self._tier_node(tier + 1, pieces),
                through * area / distance,
            )
        for index, (layer, sheet) in enumerate(zip(self.body.layers, self._copper, strict=True)):
            start = self._first_piece[index]
            self._link(
                start + sheet.ends[:, 0],
                start + sheet.ends[:, 1],
                _COPPER * layer.thickness * sheet.squares,
            )
            for tier in self._tiers_beside(index):
                beside = self._tier_node(tier, self._beneath[index])
                self._link(
                    start + np.arange(len(sheet)),
                    beside,
                    through * sheet.area / (thickness[tier] / 2),
                )

    def _join_barrels(self) -> None:
        """Join each node of a barrel to the next, to the copper beside it and to the laminate."""
        barrels, tier = self.body.barrels, self._barrel_tier
        if not len(tier):
            return
        nodes, above = self._first_barrel + np.arange(len(tier)), self._above[tier]
        wall = _COPPER * np.array([barrel.section for barrel in barrels])[self.barrel]
        upper = np.flatnonzero((np.diff(self.barrel) == 0) & (np.diff(above) == 0))
        self._link(nodes[upper], nodes[upper + 1], wall[upper] / np.diff(self._depth[tier])[upper])
        owner, points, lengths = self._edges.barrel_rims

        def by_node(own: Ints, pieces: Ints, values: Floats, chosen: Ints) -> sparse.coo_array:
            """Sum values by barrel and piece, and give a row for each of the `chosen` nodes."""
            shape = len(barrels), pieces.max(initial=0) + 1
            return sparse.csr_array((values, (own, pieces)), shape)[self.barrel[chosen]].tocoo()

        shares = 1 / np.bincount(owner)[owner]
        for index, layer in enumerate(self.body.layers):
            near = np.flatnonzero(np.isin(tier, self._tiers_beside(index)))
            rim = np.isin(owner, self.barrel[near])
            on = by_node(owner[rim], self._copper_at(index, points[rim]), shares[rim], near)
            length = np.abs(self._depth[tier[near]] - layer.depth)
            self._link(nodes[near][on.row], on.col, on.data * (wall[near] / length)[on.row])
        piece = self._laminate.locate(points)
        cell_areas = np.outer(np.diff(self._scanlines.y), np.diff(self._scanlines.x)).ravel()
        # A point is on average a quarter of a cell from the middle, across the wall.
        distance = np.sqrt(cell_areas[self._laminate.cell[piece]]) / 4
        per_depth = self.body.conductivity[0] * _METRES * lengths / distance
        on = by_node(owner, piece, per_depth, np.arange(len(tier)))
        laminate = self._tier_node(tier[on.row], on.col)
        self._link(nodes[on.row], laminate, on.data * self._thickness[tier[on.row]])

    def _copper_at(self, layer: int, points: Floats) -> Ints:
        if len(points) and not len(self._copper[layer]):
            name = self.body.layers[layer].name
            raise InputError(f"the copper of {name} lies outside the board's outline")
        if not len(points):
            return np.empty(0, dtype=int)
        return np.asarray(self._first_piece[layer] + self._copper[layer].locate(points))

    def _surfaces(self) -> tuple[Ints, Floats, Floats]:
        """Each exposed node, its area in mm², and the K/W of conduction to its surface."""
        through, pieces = self.body.conductivity[1] * _METRES, np.arange(len(self._laminate))
        parts: list[tuple[Ints, Floats, Floats]] = []
        for layer in (0, len(self._copper) - 1):
            (tier,), area, bare = (
                self._tiers_beside(layer),
                self._copper[layer].area,
                self._bare_area(layer),
            )
            parts.append(
                (self._first_piece[layer] + np.arange(len(area)), area, np.zeros(len(area)))
            )
            behind = self._thickness[tier] / 2 / through / bare[bare > 0]
            parts.append((self._tier_node(tier, pieces[bare > 0]), bare[bare > 0], behind))
        _, points, lengths = self._edges.rim
        edge = np.bincount(self._laminate.locate(points), lengths)
        outer = np.flatnonzero(edge)
        for tier, thickness in enumerate(self._thickness):
            parts.append(
                (self._tier_node(tier, outer), thickness * edge[outer], np.zeros(len(outer)))
            )
        nodes, areas, behind = map(np.concatenate, zip(*parts, strict=True))
        return nodes, areas, behind

    def _assemble(self) -> tuple[Network, Ints, Floats]:
        """Merge each held pad into one Dirichlet node, and add convection at the surfaces.

        Returns the network, each node's number in it, and the K/W of conduction to each surface.
        """
        heating, count = self._heating, int(self._first_barrel + len(self.barrel))
        merged_into, held = np.arange(count + 1), dict[str, tuple[int, float]]()
        for name, temperature in self.body.held.items():
            nodes = self._held_nodes(self.body.pads[name])
            if (merged_into[nodes] != nodes).any() or set(nodes.tolist()) & {
                n for n, _ in held.values()
            }:
                raise InputError(
                    f"the pad {name} is too near another held pad; hold only one of them"
                )
            merged_into[nodes], held[name] = nodes[0], (int(nodes[0]), temperature)
        kept, node = np.unique(merged_into, return_inverse=True)
        first, second, siemens = map(np.concatenate, zip(*self._links, strict=True))
        # A held pad is at its temperature up to its edge, which is half a cell from the next node.
        is_held = np.isin(merged_into, [own for own, _ in held.values()])
        is_copper = np.maximum(first, second) < self._first_piece[-1]
        siemens[is_copper & (is_held[first] != is_held[second])] *= 2
        ends, siemens = merge_parallel(node[np.column_stack([first, second])], siemens)
        ends, siemens = ends[siemens > 0], siemens[siemens > 0]
        ports = [Port(AMBIENT, Stencil.at(int(node[-1])), voltage=heating.ambient)]
        ports += [Port(name, Stencil.at(int(node[n])), voltage=t) for name, (n, t) in held.items()]
        exposed, areas, behind = self._surfaces()
        if heating.heat_transfer:
            cooling = 1 / (behind + 1 / (heating.heat_transfer * _METRES**2 * areas))
        else:
            exposed, cooling = exposed[:0], behind[:0]
        ends = np.concatenate(
            [ends, node[np.column_stack([exposed, np.full(len(exposed), count)])]]
        )
        piece = connected_components(ends, len(kept))
        if not np.isin(piece, piece[[port.node for port in ports]]).all():
            raise InputError(
                "the heat has no way out, so there is no steady state; give heat_transfer a value, "
                "or hold a pad at a temperature"
            )
        positions, layers = self._node_positions()
        network = Network(
            ends.astype(np.int32),
            np.append(siemens, cooling),
            positions[kept] * _METRES,
            ports,
            units="mm",
            method="a graded grid of cut cells through the whole board",
            physics="thermal",
            layers=[layer.name for layer in self.body.layers],
            node_layers=layers[kept],
            _contact_resistors=range(-len(exposed), 0),
        )
        return network, node, behind

    def _node_positions(self) -> tuple[Floats, Ints]:
        """Each node's x, y and depth, and the layer nearest to it. The surroundings come last."""
        depths = np.array([layer.depth for layer in self.body.layers])
        holes = np.array([barrel.outline.centroid.coords[0] for barrel in self.body.barrels])
        flat = [
            *(sheet.centre for sheet in self._copper),
            *[self._laminate.centre] * len(self._depth),
        ]
        flat += [holes.reshape(-1, 2)[self.barrel], np.zeros((1, 2))]
        depth = np.concatenate(
            [
                depths.repeat(np.diff(self._first_piece)),
                self._depth.repeat(len(self._laminate)),
                self._depth[self._barrel_tier],
                [0.0],
            ]
        )
        nearest = np.searchsorted((depths[:-1] + depths[1:]) / 2, depth)
        return np.column_stack([np.concatenate(flat), depth]), nearest

    def _on_pads(self, pads: PadAreas) -> tuple[Ints, Floats]:
        """The copper nodes under some pads, before merging, and the area of the pads on each."""
        nodes, areas = [], []
        for index, layer in enumerate(self.body.layers):
            for shape in shapely.get_parts(pads.get(layer.name)):
                corners = np.reshape(shape.bounds, (2, 2))
                lines = self._scanlines.x, self._scanlines.y
                spanned = max(
                    np.ptp(at.searchsorted(c)) for at, c in zip(lines, corners.T, strict=True)
                )
                count = max(_PAD_SAMPLES, 4 * int(spanned))
                x, y = np.linspace(corners[0], corners[1], 2 * count + 1)[1::2].T
                points = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
                points = points[shapely.contains_xy(shape, points)]
                points = np.vstack([points, shapely.get_coordinates(shape.point_on_surface())])
                nodes.append(self._copper_at(index, points))
                areas.append(np.full(len(points), shape.area / len(points)))
        under, which = np.unique(np.concatenate(nodes), return_inverse=True)
        return under, np.bincount(which, np.concatenate(areas)).astype(float)

    def _held_nodes(self, pads: PadAreas) -> Ints:
        """The pieces of copper that are mostly pad, or else the one that is most nearly so."""
        nodes, areas = self._on_pads(pads)
        fractions = areas / np.concatenate([sheet.area for sheet in self._copper])[nodes]
        return np.asarray(nodes[fractions >= min(0.5, fractions.max())])

    def over_pads(self, pads: PadAreas) -> Stencil:
        """The share of some pads' area at each node of the network."""
        nodes, areas = self._on_pads(pads)
        distinct, which = np.unique(self.node[nodes], return_inverse=True)
        return Stencil(distinct, np.bincount(which, areas / areas.sum()).astype(float))

    def copper_nodes(self, layers: Ints, points: Floats) -> Ints:
        """The network's node at each point of the copper, on its layer."""
        found = np.zeros(len(points), dtype=int)
        for layer in np.unique(layers):
            found[layers == layer] = self._copper_at(layer, points[layers == layer])
        return np.asarray(self.node[found])

    def along_barrels(self, barrels: Ints, layers: Ints) -> sparse.csr_array:
        """(vias, nodes): weights along a barrel, between the (vias, 2) layers that a via joins."""
        starts = np.searchsorted(self.barrel, barrels)
        via, offset = expand(np.searchsorted(self.barrel, barrels, "right") - starts)
        own = starts[via] + offset
        tier = self._barrel_tier[own]
        is_between = (layers.min(axis=1)[via] <= self._above[tier]) & (
            self._above[tier] < layers.max(axis=1)[via]
        )
        entries = self._thickness[tier] * is_between, (via, self.node[self._first_barrel + own])
        return averaging(sparse.csr_array(entries, (len(barrels), self.network.nodes)))

    def maps(self, temperatures: Floats) -> dict[str, TemperatureMap]:
        """Each layer's temperature: that of a cell's hottest copper, or else its laminate's."""
        x, y, laminate = self._scanlines.x, self._scanlines.y, self._laminate
        values, pieces, found = temperatures[self.node], np.arange(len(laminate)), {}
        for index, (layer, sheet) in enumerate(zip(self.body.layers, self._copper, strict=True)):
            bare, copper = np.full((2, (len(y) - 1) * (len(x) - 1)), np.nan)
            beside = [values[self._tier_node(tier, pieces)] for tier in self._tiers_beside(index)]
            np.fmax.at(bare, laminate.cell, np.mean(beside, axis=0))
            np.fmax.at(copper, sheet.cell, values[self._first_piece[index] + np.arange(len(sheet))])
            by_cell = np.reshape(np.where(np.isnan(copper), bare, copper), (len(y) - 1, -1))
            found[layer.name] = TemperatureMap(x, y, by_cell.astype(float))
        return found


def _tiers(body: BoardBody, per_root_mm: float) -> tuple[Floats, Floats, Ints]:
    """Divide the laminate at the Chebyshev points between each two layers.

    Returns each tier's thickness, the depth of its middle, and the layer above it.
    """
    thickness, depth, above = [], [], []
    for index, (upper, lower) in enumerate(pairwise(body.layers)):
        top = upper.depth + upper.thickness / 2
        gap = lower.depth - lower.thickness / 2 - top
        if gap < _THINNEST:
            raise InputError(
                f"the copper of {upper.name} and {lower.name} leaves no room for laminate between "
                "them; give the dielectric's thickness"
            )
        count = math.ceil(per_root_mm * math.sqrt(gap))
        planes = top + gap * (1 - np.cos(np.linspace(0, math.pi, count + 1))) / 2
        thickness.append(np.diff(planes))
        depth.append((planes[:-1] + planes[1:]) / 2)
        above.append(np.full(count, index))
    return np.concatenate(thickness), np.concatenate(depth), np.concatenate(above)
