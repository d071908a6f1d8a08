"""A layout's boundaries and interfaces as parametric sides, which a mesher can cut anywhere.

A side is a straight edge, an exact circular arc, or a free curve that is known by its vertices.
A span of a free curve is replaced by its least-squares arc, with a bound on how far that is off.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netgen.geometry.chords import Curves
from netgen.geometry.curves import curves_of
from netgen.geometry.layout import Layout
from netgen.geometry.outline import Outline, trace
from netgen.support.arrays import NONE, Bools, Floats, Ints, Points, expand

_GENTLE_DEGREES = 8.0  # a gentler turn may be part of a curve, as in a circle of 46 chords
# With more gentle corners than this, a polygon is followed by arcs, with an allowance for that.
_MOST_GENTLE_CORNERS = 2000
# Of its chords' sagitta: how far a smooth curve may be from an arc that meets their vertices.
_BETWEEN_VERTICES = 0.03
_CUSP_RADIANS = 0.03  # a narrower wedge is taken for tangent curves, whose chords part by a little


class Arcs(NamedTuple):
    """Edges as arcs: the angle that each turns through, and how far the true edge may be off.

    `curable` is the part of that deviation which cutting the edge would remove.
    """

    sweep: Floats
    deviation: Floats
    curable: Floats

    def straightened(self, chosen: Bools | bool, lengths: Floats) -> "Arcs":
        """Replace the chosen arcs by their chords, and count their sagittas as deviation."""
        sagitta = lengths / 2 * np.tan(np.abs(self.sweep) / 4) * chosen
        sweep = np.where(chosen, 0.0, self.sweep)
        return Arcs(sweep, self.deviation + sagitta, self.curable + sagitta)


@dataclass(frozen=True, eq=False)
class Boundary:
    """Sides between `corners`. A place on a side is a fraction, from 0 at its start to 1.

    Attributes
    ----------
    ends : (sides, 2) corners. segment : one of each side's segments in the layout.
    faces : (sides, 2) the faces on its left and right.
    curves : of the outline's segments, in its order.
    sweep : of a side that is an arc; else 0. is_free : whether it is a run of gentle corners.
    misses : (sides, 2) how far each end is from the side's circle.
    """

    outline: Outline
    curves: Curves
    corners: Points
    ends: Ints
    segment: Ints
    faces: Ints
    sweep: Floats
    is_free: Bools
    misses: Floats

    @classmethod
    def of(cls, layout: Layout, smooth: bool = False) -> "Boundary":
        """Trace a layout. With `smooth`, a run of gentle corners is one side, however few."""
        plane, curves = layout.plane, curves_of(layout)
        outline = _trace(layout, curves, smooth)
        curves = Curves._make(part[outline.segment] for part in curves)
        first = outline.side_first[:-1]
        vertex, ends = np.unique(outline.side_ends, return_inverse=True)
        ends, segment = ends.reshape(-1, 2), outline.segment[first]
        is_forward = outline.ends[first, 0] == plane.segments[segment, 0]
        faces = np.where(is_forward[:, None], plane.beside[segment], plane.beside[segment, ::-1])
        centre, radius = curves.centre[first, None], curves.radius[first, None]
        drawn = (plane.vertices @ [1, 1j])[vertex]
        corners = _on_true_curves(outline, drawn, ends, centre, radius)
        if layout.problem.kind == "axisymmetric":
            corners.real[corners.real <= 4 * plane.tolerance] = 0.0
        rays = (plane.vertices @ [1, 1j])[outline.ends] - curves.centre[:, None]
        sweep = np.add.reduceat(np.angle(rays[:, 1] * rays[:, 0].conj()), first)
        sweep += np.diff(np.angle((corners[ends] - centre) * (drawn[ends] - centre).conj()))[:, 0]
        misses = np.abs(np.abs(corners[ends] - centre) - radius) * (radius > 0)
        is_arc = radius[:, 0] > 0
        is_bent = np.add.reduceat(_turns(outline), first) > 1e-9
        is_free = ~is_arc & (is_bent | (curves.curve[first] != NONE))
        return cls(outline, curves, corners, ends, segment, faces, sweep * is_arc, is_free, misses)

    @property
    def turning(self) -> Floats:
        """How far each side turns in all, in radians."""
        bends = np.add.reduceat(_turns(self.outline), self.outline.side_first[:-1])
        return np.where(self.is_free, bends, np.abs(self.sweep))

    @cached_property
    def cusps(self) -> Bools:
        """The corners that two sides leave in nearly the same direction."""
        outline = self.outline
        last = outline.side_first[1:] - 1
        rays = np.column_stack(
            [outline.directions[outline.side_first[:-1]], -outline.directions[last]]
        )
        corner, bearing = self.ends.ravel(), np.angle(rays).ravel() % (2 * np.pi)
        corner, bearing = np.tile(corner, 2), np.append(bearing, bearing + 2 * np.pi)
        order = np.lexsort((bearing, corner))
        allowed = _CUSP_RADIANS + _turns(outline)[self.curves.curve != NONE].max(initial=0.0)
        is_narrow = (np.diff(corner[order]) == 0) & (np.diff(bearing[order]) < allowed)
        return np.isin(np.arange(len(self.corners)), corner[order][1:][is_narrow])

    def place(self, side: Ints, fraction: Floats) -> Points:
        """The point at a fraction along each of some sides."""
        start, end = self.corners[self.ends[side]].T
        points = start + fraction * (end - start)
        arc = np.flatnonzero(self.sweep[side])
        first = self.outline.side_first[side[arc]]
        centre, radius = self.curves.centre[first], self.curves.radius[first]
        bearing = np.angle(start[arc] - centre) + fraction[arc] * self.sweep[side[arc]]
        points[arc] = centre + radius * np.exp(1j * bearing)
        if len(free := np.flatnonzero(self.is_free[side])):
            outline, along = self.outline, self._along(side[free], fraction[free])
            index = self._segment_at(side[free], along)
            share = (along - outline.along[index]) / np.abs(outline.directions[index])
            start = outline.vertices[outline.ends[index, 0]] @ [1, 1j]
            points[free] = start + share * outline.directions[index]
        return np.asarray(points)

    def cut(self, side: Ints, spans: Floats, share: Floats) -> Floats:
        """The fraction that lies this share along each span; a vertex, if a free side has one."""
        fraction = spans[:, 0] + share * (spans[:, 1] - spans[:, 0])
        if len(free := np.flatnonzero(self.is_free[side])):
            outline, own = self.outline, side[free]
            first, last = self._covered(own, spans[free])
            wanted = self._along(own, fraction[free])
            index = self._segment_at(own, wanted)
            index += outline.along[index + 1] - wanted < wanted - outline.along[index]
            low, high = outline.side_span[own].T
            at_vertex = (outline.along[index.clip(first + 1, last)] - low) / (high - low)
            fraction[free] = np.where(last > first, at_vertex, fraction[free])
        return np.asarray(fraction)

    def arcs(self, side: Ints, spans: Floats, ends: Points) -> Arcs:
        """The arcs that stand for some spans of sides, between their (n, 2) `ends`."""
        sweep = self.sweep[side] * (spans[:, 1] - spans[:, 0])
        misses = (self.misses[side] * (spans == [0, 1])).max(axis=1)
        first = self.outline.side_first[side]
        # A point on an arc is found from its centre, so is no more precise than the radius.
        rounding = 2 * np.spacing(np.maximum(np.abs(ends).max(axis=1), self.curves.radius[first]))
        found = Arcs(sweep, misses + self.curves.uncertainty[first] + rounding, np.zeros(len(side)))
        if len(free := np.flatnonzero(self.is_free[side])):
            fitted = self._fitted(side[free], spans[free], ends[free])
            for part, values in zip(found, fitted, strict=True):
                part[free] = values
        return found

    def bends(self, side: Ints, spans: Floats, ends: Points) -> Floats:
        """The greatest angle between each span and its chord, which joins its (n, 2) `ends`."""
        result = np.abs(self.sweep[side]) * (spans[:, 1] - spans[:, 0]) / 2
        if len(free := np.flatnonzero(self.is_free[side])):
            first, last = self._covered(side[free], spans[free])
            edge, offset = expand(last - first + 1)
            chords = ends[free, 1] - ends[free, 0]
            chords[chords == 0] = 1.0  # a whole loop, which points every way
            angles = np.angle(self.outline.directions[first[edge] + offset] / chords[edge])
            result[free] = np.maximum.reduceat(np.abs(angles), np.flatnonzero(offset == 0))
        return np.asarray(result)

    def _fitted(self, side: Ints, spans: Floats, ends: Points) -> Arcs:
        """The least-squares arc through the ends of each span of a free side."""
        outline, (first, last) = self.outline, self._covered(side, spans)
        edge, offset = expand(last - first + 1)
        index, starts = first[edge] + offset, np.flatnonzero(offset == 0)
        is_inner, is_sampled = offset > 0, self.curves.sagitta[index] > 0
        vertices = outline.vertices[outline.ends[index, 0]] @ [1, 1j]
        # A sampled curve is known at its vertices; a polygon must be met between them too.
        middles = vertices + ~is_sampled * outline.directions[index] / 2
        half = (ends[:, 1] - ends[:, 0]) / 2
        half[half == 0] = 1.0  # a whole loop, which is cut before it is used
        local = (np.array([vertices, middles]) - ends.mean(axis=1)[edge]) / half[edge]
        local = np.where([is_inner, (last > first)[edge] & (is_inner | ~is_sampled)], local, -1)
        # The circle through -1 and 1 with half sweep β has sin β (|z|² - 1) = 2 y cos β.
        excess = np.abs(local) ** 2 - 1
        weight = np.add.reduceat((excess**2).sum(axis=0), starts)
        slope = np.add.reduceat((2 * local.imag * excess).sum(axis=0), starts)
        angle = np.arctan2(slope, weight)
        off = np.sin(angle)[edge] * excess / 2 - np.cos(angle)[edge] * local.imag
        missed = np.maximum.reduceat(np.abs(off).max(axis=0), starts) * np.abs(half)
        sagitta = np.maximum.reduceat(self.curves.sagitta[index], starts)
        between = sagitta * np.where(last > first + 1, _BETWEEN_VERTICES, 1)
        return Arcs(2 * angle, missed + between, missed * (missed > between))

    def _along(self, side: Ints, fraction: Floats) -> Floats:
        """The distance along the whole outline to a fraction of each side."""
        low, high = self.outline.side_span[side].T
        return np.asarray(low + fraction * (high - low))

    def _segment_at(self, side: Ints, along: Floats) -> Ints:
        first = self.outline.side_first
        index = np.searchsorted(self.outline.along, along, "right") - 1
        return np.asarray(index.clip(first[side], first[side + 1] - 1))

    def _covered(self, side: Ints, spans: Floats) -> tuple[Ints, Ints]:
        """The first and last segment of the outline that each span covers."""
        margin = 1e-13 * self.outline.along[-1]
        first = self._segment_at(side, self._along(side, spans[:, 0]) + margin)
        last = self._segment_at(side, self._along(side, spans[:, 1]) - margin)
        return first, np.maximum(first, last)


def _trace(layout: Layout, curves: Curves, smooth: bool) -> Outline:
    """Sides end where the contact or the curve changes, and at corners."""
    contact = layout.contact_labels
    labels = contact + (contact.max() + 1) * (curves.curve + 1)
    outline = trace(layout.plane, layout.outlined, labels, _GENTLE_DEGREES)
    is_corner = (_turns(outline) > 1e-9) & (curves.curve[outline.segment] == NONE)
    if smooth or is_corner.sum() > _MOST_GENTLE_CORNERS:
        return outline
    return outline.with_sides_from(is_corner)


def _turns(outline: Outline) -> Floats:
    """The angle turned at the start of each segment; 0 at the start of a side."""
    turns = np.abs(np.angle(outline.directions / np.roll(outline.directions, 1)))
    turns[outline.side_first[:-1]] = 0.0
    return np.asarray(turns)


def _on_true_curves(
    outline: Outline, corners: Points, ends: Ints, centre: Points, radius: Floats
) -> Points:
    """Move each corner from where chords cross to where their circles do, by Newton's method."""
    if not radius.any():
        return corners.copy()
    chords = outline.directions[
        np.column_stack([outline.side_first[:-1], outline.side_first[1:] - 1])
    ]

    def total(values: Floats) -> Floats:
        return np.asarray(np.bincount(ends.ravel(), values.ravel(), len(corners)), dtype=float)

    moved = corners.copy()
    for _ in range(8):  # the start is within a sagitta, so this is ample
        rays = np.where(radius > 0, moved[ends] - centre, 1j * chords)
        normal = rays / np.abs(rays)
        off_line = ((moved - corners)[ends] * normal.conj()).real
        off = np.where(radius > 0, np.abs(rays) - radius, off_line)
        # The damping holds still a corner whose sides are tangent.
        xx, yy = total(normal.real**2) + 1e-9, total(normal.imag**2) + 1e-9
        xy = total(normal.real * normal.imag)
        x, y = total(normal.real * off), total(normal.imag * off)
        moved -= (yy * x - xy * y + 1j * (xx * y - xy * x)) / (xx * yy - xy**2)
    # A long move means that the circles do not cross nearby, so that corner stays as drawn.
    room = np.full(len(corners), np.inf)
    np.minimum.at(room, ends, np.diff(outline.side_span) / 3)
    np.minimum.at(room, ends, np.where(radius > 0, 0.05 * radius, np.inf))
    return np.where(np.abs(moved - corners) < room, moved, corners)
