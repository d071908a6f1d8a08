"""A mesh of linear elements: triangles or, in a solid, tiers of prisms; and their connectivity."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.geometry.layout import Layout
from netgen.meshes.triangles import EDGES, Triangles, linear_weights
from netgen.network.network import Stencil
from netgen.support.arrays import NONE, Floats, Ints, xy
from netgen.support.connectivity import connected_components
from netgen.wiring.terminals import LumpedCells


@dataclass(frozen=True, eq=False)
class Mesh:
    """The conducting cells, each a `triangle` in a `tier` between two `heights`.

    A prism's corners are the three below and then the three above.
    """

    layout: Layout
    triangles: Triangles
    heights: Floats
    triangle: Ints
    tier: Ints
    slab: Ints

    @classmethod
    def of(cls, layout: Layout, triangles: Triangles, heights: Floats) -> "Mesh":
        """Extrude the triangles between each two heights, and keep the cells that conduct."""
        slab = np.searchsorted(layout.levels, (heights[:-1] + heights[1:]) / 2) - 1
        tier, triangle = np.nonzero(layout.nominal[slab][:, triangles.face] > 0)
        return cls(layout, triangles, heights, triangle, tier, slab[tier])

    @property
    def is_solid(self) -> bool:
        """Whether the cells are prisms."""
        return self.layout.dimensions == 3

    @property
    def face(self) -> Ints:
        """The layout's face that each cell lies in."""
        return self.triangles.face[self.triangle]

    @cached_property
    def region(self) -> Ints:
        """The index of each cell's region in the problem."""
        return self.layout.painted[self.slab, self.face]

    @cached_property
    def owner(self) -> Ints:
        """The terminal that covers each cell, or NONE."""
        return self.layout.owner[self.slab, self.face]

    @cached_property
    def contact(self) -> Ints:
        """The terminal on each cell's three upright sides."""
        return self.on_sides(self.layout.contact)

    @cached_property
    def plates(self) -> Ints:
        """The terminal on each cell's lower and upper cap."""
        return self.on_caps(self.layout.plate)

    def on_sides(self, table: Ints) -> Ints:
        """Read a (slabs, segments) table of the layout on each cell's three upright sides."""
        segment = self.triangles.segment[self.triangle]
        return np.where(segment == NONE, NONE, table[self.slab[:, None], segment])

    def on_caps(self, table: Ints) -> Ints:
        """Read a (levels, faces) table of the layout on each cell's lower and upper cap."""
        level = self.slab[:, None] + np.arange(2)
        is_at_level = self.heights[self.tier[:, None] + np.arange(2)] == self.layout.levels[level]
        return np.where(is_at_level, table[level, self.face[:, None]], NONE)

    @property
    def depths(self) -> Floats:
        """The height of each cell's tier."""
        return np.diff(self.heights)[self.tier]

    @property
    def volumes(self) -> Floats:
        """Area times depth, in the layout's units; with no 2πr in an axisymmetric problem."""
        return np.asarray(self.triangles.areas[self.triangle] * self.depths)

    @cached_property
    def side_areas(self) -> Floats:
        """(cells, 5), in the order of `across`."""
        upright = np.abs(self.triangles.edges[self.triangle]) * self.depths[:, None]
        return np.hstack([upright, np.tile(self.triangles.areas[self.triangle, None], 2)])

    @property
    def upright_factor(self) -> Floats:
        """The conductivity along z, over the nominal one."""
        return np.asarray(self.layout.anisotropy[self.region, 2])

    @cached_property
    def corner_positions(self) -> Floats:
        """(cells, corners, dimensions), in the layout's units."""
        flat = self.triangles.vertices[self.triangles.corners[self.triangle]]
        if not self.is_solid:
            return flat
        heights = self.heights[self.tier[:, None] + np.repeat([0, 1], 3)]
        return np.concatenate([np.tile(flat, (1, 2, 1)), heights[..., None]], axis=2)

    @property
    def centres(self) -> Floats:
        """(cells, dimensions): the mean of each cell's corners."""
        flat = self.triangles.vertices[self.triangles.corners].mean(axis=1)[self.triangle]
        if not self.is_solid:
            return np.asarray(flat)
        return np.column_stack([flat, self.heights[self.tier] + self.depths / 2])

    @cached_property
    def conductivity(self) -> Floats:
        """At each cell's centre. It is infinite where a via lands."""
        region = np.where(self.layout.vias.landing[self.face] == NONE, self.region, NONE)
        result, centres = np.full(len(region), np.inf), self.centres
        for index in np.unique(region[region != NONE]):
            result[region == index] = self.layout.conductivity(index, centres[region == index])
        return result

    @cached_property
    def across(self) -> Ints:
        """(cells, 5): the cell beyond each upright side, then below and above; or NONE."""
        number = np.full((len(self.heights), len(self.triangles.corners) + 1), NONE)
        number[self.tier, self.triangle] = np.arange(len(self.tier))
        beside = number[self.tier[:, None], self.triangles.across[self.triangle]]
        return np.hstack(
            [beside, number[self.tier[:, None] + np.arange(-1, 2, 2), self.triangle[:, None]]]
        )

    @cached_property
    def points(self) -> Ints:
        """(cells, corners): the number of each node.

        Corners share one only where a chain of shared sides joins them, since no current passes
        through a point.
        """
        if self.is_solid and len(self.heights) > 2 * len(self.layout.levels):
            return self._points_by_level()
        count, width = len(self.tier), 6 if self.is_solid else 3
        vertex, across = self.triangles.corners[self.triangle], self.across[:, :3]
        cell, side = np.nonzero(across > np.arange(count)[:, None])
        other, mine = across[cell, side], EDGES[side]
        theirs = (vertex[other, None] == vertex[cell[:, None], mine, None]).argmax(axis=2)
        links = np.stack(
            [cell[:, None] * width + mine, other[:, None] * width + theirs], axis=2
        ).reshape(-1, 2)
        if self.is_solid:
            above = self.across[:, 4]
            below = np.flatnonzero(above != NONE)
            stacked = (
                np.column_stack([below * 6 + 3, above[below] * 6])[:, None] + np.arange(3)[:, None]
            )
            links = np.concatenate([links, links + 3, stacked.reshape(-1, 2)])
        return connected_components(links, count * width).reshape(count, width)

    def _points_by_level(self) -> Ints:
        """Number a solid's nodes by those of two tiers a slab, since all inner levels are alike."""
        levels = self.layout.levels
        few = Mesh.of(
            self.layout, self.triangles, np.union1d(levels, (levels[:-1] + levels[1:]) / 2)
        )
        # Each of its levels numbers its own nodes from 0.
        level = few.tier[:, None] + np.repeat([0, 1], 3)
        keys, rank = np.unique(level * few.points.size + few.points, return_inverse=True)
        counts = np.bincount(keys // few.points.size, minlength=len(few.heights))
        local = np.zeros((len(few.heights), len(self.triangles.corners), 6), dtype=np.int32)
        local[few.tier, few.triangle] = (
            rank.reshape(level.shape) - (counts.cumsum() - counts)[level]
        )
        like = (
            np.searchsorted(levels, self.heights)
            + np.searchsorted(levels, self.heights, "right")
            - 1
        )
        first = (counts[like].cumsum() - counts[like]).astype(np.int32)
        below, above = like[self.tier], like[self.tier + 1]
        slab, triangle = 2 * self.slab, self.triangle
        lower = local[np.where(below % 2, slab + 1, slab), triangle, :3] + first[self.tier, None]
        upper = (
            local[np.where(above % 2, slab, slab + 1), triangle, 3:] + first[self.tier + 1, None]
        )
        return np.hstack([lower, upper])

    @property
    def positions(self) -> Floats:
        """Of each of `points`."""
        vertex, tier = np.zeros((2, self.points.max() + 1), dtype=np.int32)
        for cap, points in enumerate(np.hsplit(self.points, 2 if self.is_solid else 1)):
            vertex[points] = self.triangles.corners[self.triangle]
            tier[points] = self.tier[:, None] + cap
        flat = self.triangles.vertices[vertex]
        return np.column_stack([flat, self.heights[tier]]) if self.is_solid else flat

    @property
    def edges(self) -> Ints:
        """Pairs of a cell's corners: for a prism, those below, those above, and the upright."""
        upright = [[0, 3], [1, 4], [2, 5]]
        return np.concatenate([EDGES, EDGES + 3, upright]) if self.is_solid else EDGES

    @cached_property
    def slopes(self) -> Floats:
        """(cells, corners, dimensions): each shape function's gradient at the cell's centre."""
        normals = (1j * self.triangles.edges / (2 * self.triangles.areas[:, None]))[self.triangle]
        flat = xy(normals)
        if not self.is_solid:
            return flat
        upward = np.repeat([-1, 1], 3) / (3 * self.depths[:, None])
        return np.concatenate([np.tile(flat, (1, 2, 1)) / 2, upward[..., None]], axis=2)

    def lumps(self, points: Ints, sizes: Floats) -> LumpedCells:
        """The cells as shares of area or volume, with `sizes` lumped at `points`."""
        return LumpedCells(points, sizes, self.face, self.region, self.centres)

    def locate(self, point: Floats) -> Stencil:
        """Interpolation in the cell that holds the point, or is nearest to it."""
        weights = linear_weights(self.corner_positions, point)
        misses = np.einsum("ck,ckd->cd", weights, self.corner_positions) - point
        cell = np.linalg.norm(misses, axis=1).argmin()
        return Stencil(self.points[cell], weights[cell])
