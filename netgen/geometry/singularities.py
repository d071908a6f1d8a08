"""The corners of a layout, and the strength of the potential's singularity at each.

Near a corner the potential varies as r^λ, and its gradient is unbounded if λ < 1. In one material
with interior angle θ, λ = π/θ, or π/(2θ) where a terminal meets an insulated edge. In general λ is
the least root of the eigenproblem in `eigenfunctions`. Grids and meshes are graded by it.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from netgen.geometry.eigenfunctions import CornerEigenfunctions
from netgen.geometry.layout import Layout
from netgen.geometry.outline import Outline, trace
from netgen.geometry.robin import meets_another, transfer_length
from netgen.model.checks import assign
from netgen.model.parts import anisotropy
from netgen.support.arrays import NONE, Bools, Floats, Ints

# A gentler turn than this is part of a curve.
_CORNER_DEGREES = 8.0
# Where a uniform contact ends, the potential goes as r·ln r: a little worse than smooth.
_LOGARITHMIC = 0.9
# Where a contact resistance meets another terminal, the potential steps within a short way.
_ROBIN_MEETING = 0.75
# Ordinary cells resolve a boundary layer that is thicker than this fraction of the conductor.
_THIN_LAYER = 0.15
# A junction is a corner between materials with λ under this, where grading alone is not enough.
JUNCTION_EXPONENT = 0.245


class Star(NamedTuple):
    """The segments that leave a corner, anticlockwise.

    `sigmas` is the conductivity anticlockwise of each, and `contacts` the terminal entry along it.
    Both are (slabs, segments).
    """

    bearings: Floats
    lengths: Floats
    sigmas: Floats  # anticlockwise of each
    contacts: Ints


@dataclass(frozen=True, eq=False)
class Features:
    """What a grid or mesh must resolve: a layout's corners and its boundary layers.

    Cells are graded toward each corner as if its exponent were at least `least_exponent`. They are
    also graded into a boundary layer of thickness `boundary_layer`, at each terminal and each
    change of material. That is the skin depth of a fast excitation, or the transfer length of a
    contact resistance if that is less.
    """

    layout: Layout
    least_exponent: float = 0.0
    boundary_layer: float = np.inf

    def __post_init__(self) -> None:
        layout, lengths = self.layout, [self.boundary_layer]
        for index, robin in layout.robin_contacts.items():
            # The outline does not show a solid's edges, where a contact may meet another.
            if robin.faces is not None or (layout.dimensions == 3 and meets_another(layout, index)):
                lengths.append(transfer_length(layout, index))
        assign(self, boundary_layer=min(lengths))

    @property
    def has_boundary_layer(self) -> bool:
        """Whether the boundary layer is thin enough to need cells of its own."""
        return self.boundary_layer < _THIN_LAYER * self.layout.longest

    @cached_property
    def boundary_layer_edges(self) -> Floats:
        """The ends, (segments, 2, 2), of the edges in plan that have a boundary layer.

        They are where terminals lie or end, and where materials meet.
        """
        layout, plane = self.layout, self.layout.plane
        areas = [robin.faces for robin in layout.robin_contacts.values() if robin.faces is not None]
        is_edge = np.zeros(len(plane.segments), dtype=bool)
        is_inside = (layout.nominal > 0)[:, plane.beside].all(axis=2)
        for cover in (layout.owner, layout.plate[1:], layout.plate[:-1], *areas):
            first, second = (cover[..., side] for side in plane.beside.T)
            is_edge |= (is_inside & (first != second)).any(axis=0)
        is_edge |= (layout.contact != NONE).any(axis=0)
        left, right = (self._materials[..., side] for side in plane.beside.T)
        is_edge |= _differ(left, right).any(axis=0)
        return np.asarray(plane.vertices[plane.segments[is_edge]])

    @cached_property
    def boundary_layer_levels(self) -> Floats:
        """The heights in a solid that have a boundary layer."""
        layout, materials = self.layout, self._materials
        is_edge = (layout.plate != NONE).any(axis=1)
        is_edge[1:-1] |= _differ(materials[:, 1:], materials[:, :-1]).any(axis=1)
        is_edge[1:-1] |= (layout.owner[1:] != layout.owner[:-1]).any(axis=1)
        return np.asarray(layout.levels[is_edge])

    @property
    def _materials(self) -> Floats:
        """(2, slabs, faces): conductivity and capacitance."""
        return np.array([self.layout.nominal, self.layout.storage[self.layout.painted]])

    @cached_property
    def outline(self) -> Outline:
        """The boundaries and interfaces, cut into sides at corners and at the ends of contacts."""
        layout = self.layout
        return trace(layout.plane, layout.outlined, layout.contact_labels, _CORNER_DEGREES)

    @cached_property
    def corners(self) -> Ints:
        """The arrangement's vertices at which a side of the outline ends."""
        return np.unique(self.outline.side_ends)

    @property
    def points(self) -> Floats:
        """The coordinates of the corners."""
        return self.layout.plane.vertices[self.corners]

    @cached_property
    def _stretches(self) -> Floats:
        """The distinct values of `Layout.stretch` among the resistive materials."""
        resistive = [
            r for r in self.layout.problem.regions if r.material not in ("insulator", "perfect")
        ]
        return np.unique([anisotropy(region)[0] ** 0.5 for region in resistive])

    @property
    def are_exponents_known(self) -> bool:
        """False where materials differ in their anisotropy, so that the exponents are a guess."""
        return len(self._stretches) <= 1

    @cached_property
    def stars(self) -> list[Star]:
        """The segments and sectors at each corner, with bearings in isotropic coordinates."""
        layout, plane = self.layout, self.layout.plane
        segment = np.tile(self.outline.segment, 2)
        start = np.repeat([0, 1], len(self.outline.segment))
        origin = plane.segments[segment, start]
        rays = plane.vertices[plane.segments[segment, 1 - start]] - plane.vertices[origin]
        stretch = self._stretches.max() if len(self._stretches) == 1 else 1.0
        bearing, length = np.arctan2(rays[:, 1] * stretch, rays[:, 0] / stretch), np.hypot(*rays.T)
        order = np.lexsort((bearing, origin))
        spans = np.searchsorted(origin[order], [self.corners, self.corners + 1]).T
        return [
            Star(
                bearing[ray],
                length[ray],
                layout.effective[:, plane.beside[segment[ray], start[ray]]],
                layout.contact[:, segment[ray]],
            )
            for ray in (order[first:last] for first, last in spans)
        ]

    @cached_property
    def exponents(self) -> Floats:
        """λ at each corner, where the potential goes as r^λ; 1 where it is no worse than that."""
        is_ideal, result = self.layout.is_ideal.copy(), np.ones(len(self.corners))
        is_ideal[list(self.layout.robin_contacts)] = (
            True  # as it seems, from beyond its transfer length
        )
        for index, star in enumerate(self.stars):
            turns = tuple((star.bearings - star.bearings[0]).round(9))
            for sigmas, contact in zip(star.sigmas, star.contacts, strict=True):
                found = _exponent(turns, tuple(sigmas), tuple(is_ideal[contact]))
                is_uniform = ((contact != NONE) & ~is_ideal[contact]).any()
                met = {self.layout.problem.terminals[i].name for i in contact[contact != NONE]}
                if len(met) > 1 and self.layout.robin_contacts.keys() & contact.tolist():
                    found = min(found, _ROBIN_MEETING)
                result[index] = min(result[index], found, _LOGARITHMIC if is_uniform else 1.0)
        return result.clip(min=self.least_exponent)

    @cached_property
    def sizes(self) -> Floats:
        """The local feature size: the distance from each corner to the nearest other feature."""
        shortest = np.full(len(self.corners), np.inf)
        lengths = np.diff(self.outline.side_span).repeat(2)
        corner = np.searchsorted(self.corners, self.outline.side_ends.ravel())
        np.minimum.at(shortest, corner, lengths)
        layout = self.layout
        for index in layout.robin_contacts:
            vertices = layout.plane.segments[(layout.contact == index).any(axis=0)]
            is_end = np.isin(self.corners, vertices) & (self.exponents < 1)
            shortest[is_end] = shortest[is_end].clip(max=transfer_length(layout, index))
        return self.clearance(self.points, shortest, self.corners[:, None])

    def clearance(self, points: Floats, reach: Floats, own_ends: Ints) -> Floats:
        """Measure the distance, up to `reach`, to the nearest side that has none of `own_ends`."""
        outline = self.outline
        vertex = np.insert(outline.ends[:, 0], outline.side_first[1:], outline.side_ends[:, 1])
        side = np.insert(outline.side, outline.side_first[1:], np.arange(len(outline.side_ends)))
        sides = np.asarray(shapely.linestrings(outline.vertices[vertex], indices=side))
        boxes = shapely.box(*(points - reach[:, None]).T, *(points + reach[:, None]).T)
        point, near = shapely.STRtree(sides).query(boxes)
        apart = ~(outline.side_ends[near, :, None] == own_ends[point, None]).any(axis=(1, 2))
        point, near, result = point[apart], near[apart], reach.copy()
        np.minimum.at(result, point, shapely.distance(shapely.points(points[point]), sides[near]))
        return np.asarray(result.clip(min=self.layout.plane.tolerance))


def sharp_edges(layout: Layout) -> Bools:
    """Mark the segments along which a solid steps, or a flat contact ends within a face."""
    sides = np.pad(layout.effective, ((1, 1), (0, 0)))[:, layout.plane.beside]
    on_contact = np.pad(layout.contact != NONE, ((1, 1), (0, 0)))
    changes = (sides[1:] != sides[:-1]).any(axis=2) | (on_contact[1:] != on_contact[:-1])
    changes |= np.diff(layout.plate[:, layout.plane.beside])[..., 0] != 0
    # Where one quarter alone conducts, the edge is convex and the field there is smooth.
    quarters = (sides[1:] > 0).sum(axis=2) + (sides[:-1] > 0).sum(axis=2)
    return np.asarray((changes & (quarters > 1)).any(axis=0) & (layout.dimensions == 3))


@lru_cache(maxsize=4096)
def _exponent(
    bearings: tuple[float, ...], sigmas: tuple[float, ...], on_contact: tuple[bool, ...]
) -> float:
    """Find one corner's least exponent, or 1, by scanning the characteristic function.

    The trials are 1/1200 apart, which includes the common exponents exactly. Below 0.01 they are in
    geometric progression.
    """
    modes = CornerEigenfunctions.of(*(np.array([row]) for row in (bearings, sigmas, on_contact)))
    least = 0.1 * np.sqrt(modes.sigmas.min(initial=1) / modes.sigmas.max(initial=1))
    small = 0.01 / 1.08 ** np.arange(np.log(0.01 / least) / np.log(1.08), dtype=int)[::-1]
    trials = np.append(small, np.arange(13, 1201) / 1200)
    mismatch = modes.mismatch(trials)
    # At a symmetric corner it touches 0 without crossing, or crosses twice between two trials.
    middle, beside = mismatch[:, 1:-1], np.minimum(mismatch[:, :-2], mismatch[:, 2:])
    touches = (middle <= beside) & (middle < np.diff(mismatch, 2))
    zero = np.where(trials[:-1] > 0.1, 1e-8, 0.0)  # near λ = 0 it is small without being a root
    is_root = (mismatch[:, :-1] < zero) | np.pad(touches, ((0, 0), (1, 0)))
    return float(trials[:-1][is_root.any(axis=0)].min(initial=1.0))


def _differ(first: Floats, second: Floats) -> Bools:
    """Mark where two tables of materials both conduct, and are not the same."""
    return np.asarray((first[0] > 0) & (second[0] > 0) & (first != second).any(axis=0))
