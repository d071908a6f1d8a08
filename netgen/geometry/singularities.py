"""Corners, and the power of distance as which the potential behaves at each."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import shapely

from netgen.arrays import Bools, Floats, Ints
from netgen.geometry.layout import NONE, Layout
from netgen.geometry.outline import Outline, trace

# A gentler turn than this is part of a curve.
_CORNER_DEGREES = 8.0
# Where a uniform contact ends, the potential goes as r·ln r: a little worse than smooth.
_LOGARITHMIC = 0.9


@dataclass(frozen=True, eq=False)
class Features:
    """A layout's outline, and the ends of its smooth sides."""

    layout: Layout

    @cached_property
    def outline(self) -> Outline:
        labels = np.unique(self.layout.contact, axis=1, return_inverse=True)[1].ravel()
        return trace(self.layout.plane, self.layout.outlined, labels, _CORNER_DEGREES)

    @cached_property
    def corners(self) -> Ints:
        return np.unique(self.outline.side_ends)

    @property
    def points(self) -> Floats:
        return self.layout.plane.vertices[self.corners]

    @cached_property
    def exponents(self) -> Floats:
        """λ at each corner, where the potential goes as r^λ; 1 where it is no worse than that."""
        layout, plane = self.layout, self.layout.plane
        segment = np.tile(self.outline.segment, 2)
        start = np.repeat([0, 1], len(self.outline.segment))
        origin = plane.segments[segment, start]
        rays = plane.vertices[plane.segments[segment, 1 - start]] - plane.vertices[origin]
        angle = np.arctan2(rays[:, 1], rays[:, 0])
        order = np.lexsort((angle, origin))
        spans = np.searchsorted(origin[order], [self.corners, self.corners + 1]).T
        result = np.ones(len(self.corners))
        for index, (first, last) in enumerate(spans):
            ray = order[first:last]
            angles = np.diff(angle[ray], append=angle[ray[0]] + 2 * np.pi).round(9)
            for sigma, contact in zip(
                layout.effective, layout.contact[:, segment[ray]], strict=True
            ):
                sectors = sigma[plane.beside[segment[ray], start[ray]]]
                found = _exponent(tuple(angles), tuple(sectors), tuple(layout.is_ideal[contact]))
                is_uniform = ((contact != NONE) & ~layout.is_ideal[contact]).any()
                result[index] = min(result[index], found, _LOGARITHMIC if is_uniform else 1.0)
        return result

    @cached_property
    def sizes(self) -> Floats:
        """From each corner, the distance to the nearest other feature."""
        shortest = np.full(len(self.corners), np.inf)
        lengths = np.diff(self.outline.side_span).repeat(2)
        np.minimum.at(
            shortest, np.searchsorted(self.corners, self.outline.side_ends.ravel()), lengths
        )
        return self.clearance(self.points, shortest, self.corners[:, None])

    def clearance(self, points: Floats, reach: Floats, own_ends: Ints) -> Floats:
        """The distance, up to `reach`, to the nearest side that has none of `own_ends`."""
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
    """The segments along which a solid steps, or a flat contact ends within a face."""
    sides = np.pad(layout.effective, ((1, 1), (0, 0)))[:, layout.plane.beside]
    held = np.pad(layout.contact != NONE, ((1, 1), (0, 0)))
    changes = (sides[1:] != sides[:-1]).any(axis=2) | (held[1:] != held[:-1])
    changes |= np.diff(layout.plate[:, layout.plane.beside])[..., 0] != 0
    # Where one quarter alone conducts, the edge is convex and the field there is smooth.
    quarters = (sides[1:] > 0).sum(axis=2) + (sides[:-1] > 0).sum(axis=2)
    return np.asarray((changes & (quarters > 1)).any(axis=0) & (layout.dimensions == 3))


@lru_cache(maxsize=4096)
def _exponent(
    angles: tuple[float, ...], sigmas: tuple[float, ...], held: tuple[bool, ...]
) -> float:
    """Sector i lies anticlockwise of ray i; `held` rays are on an ideal terminal."""
    count = len(angles)
    resistive = [0 < sigma < np.inf for sigma in sigmas]
    is_fixed = [held[i] or np.inf in (sigmas[i - 1], sigmas[i]) for i in range(count)]
    is_end = [is_fixed[i] or not (resistive[i - 1] and resistive[i]) for i in range(count)]
    starts = [i for i in range(count) if is_end[i] and resistive[i]]
    powers, result = np.arange(1, 1200) / 1200, 1.0
    for first in starts if any(is_end) else [0]:
        # Carry the potential and the flux round the fan, for every trial power at once.
        transfer, ray = np.broadcast_to(np.eye(2), (len(powers), 2, 2)), first
        while True:
            cos, sin = np.cos(powers * angles[ray]), np.sin(powers * angles[ray])
            ratio = sigmas[ray] / sigmas[first]
            transfer = (
                np.array([[cos, sin / ratio], [-sin * ratio, cos]]).transpose(2, 0, 1) @ transfer
            )
            ray = (ray + 1) % count
            if is_end[ray] or ray == first:
                break
        if any(is_end):
            mismatch = transfer[:, int(not is_fixed[ray]), int(is_fixed[first])]
        else:
            mismatch = np.trace(transfer, axis1=1, axis2=2) - 2
        natural = 1.0 if any(is_end) and (is_fixed[first] or is_fixed[ray]) else -1.0
        crossed = np.flatnonzero(
            mismatch * natural < 1e-9 * np.abs(mismatch).max() * (powers > 0.1)
        )
        result = min(result, float(powers[crossed[0]])) if len(crossed) else result
    return result
