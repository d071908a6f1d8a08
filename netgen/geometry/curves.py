"""The true curves behind an arrangement's chords: exact circles, and drawings' free curves."""

from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from netgen.geometry.arrangement import Arrangement
from netgen.geometry.footprints import Footprint
from netgen.geometry.layout import Layout
from netgen.geometry.neighbours import in_boxes
from netgen.support.arrays import NONE, Bools, Floats, Ints, Points

# In sagittas. A circle's first chord ends four of them from its tangent.
_CLEARANCE = 5.0
_FEWEST_CHORDS = 4  # any two chords lie on some circle
# Readers cut an arc into equal chords, and a free curve into ones that change slowly.
_EQUAL, _ALIKE = 1e-3, 3.0


class Curves(NamedTuple):
    """For each of some segments: the curve that it is a chord of.

    `curve` numbers the curves, and is NONE for a straight edge. A free curve has `radius` 0.
    `sagitta` is how far the segment may be from its curve, and `doubt` how far a circle that was
    found from rounded vertices may be from the one that was drawn.
    """

    curve: Ints
    centre: Points
    radius: Floats
    sagitta: Floats
    doubt: Floats

    @classmethod
    def straight(cls, count: int) -> "Curves":
        return cls(np.full(count, NONE), np.zeros(count, complex), *np.zeros((3, count)))


def curves_of(layout: Layout) -> Curves:
    """For each segment of the layout's arrangement."""
    plane, result = layout.plane, Curves.straight(len(layout.plane.segments))
    lines = [
        (points, _on_curves(points, footprint, plane.tolerance))
        for footprint in layout.footprints
        if footprint.chord_turn
        for points in _polylines(footprint.geometry)
    ]
    if not lines:
        return result
    chords = Curves(*map(np.concatenate, zip(*(found for _, found in lines), strict=True)))
    ends = np.concatenate([np.column_stack([points[:-1], points[1:]]) for points, _ in lines])
    line = np.repeat(np.arange(len(lines)), [len(points) - 1 for points, _ in lines])
    curved = np.flatnonzero(chords.curve != NONE)
    chord, segment = plane.segments_along(ends[curved])
    # Where outlines share a chord, an exact circle is preferred.
    order = np.argsort(chords.radius[curved[chord]] > 0, kind="stable")
    chord, segment = curved[chord[order]], segment[order]
    for into, values in zip(result, chords, strict=True):
        into[segment] = values[chord]
    result.curve[segment] += np.searchsorted(line, line[chord])
    if layout.resolution:  # rounding can make shapes cross that were meant to touch
        crowded = _crowded(plane, result.sagitta * (result.radius > 0))
        result.curve[crowded] = len(ends) + np.arange(len(crowded))
        result.radius[crowded], result.doubt[crowded] = 0.0, 0.0
    return result


def _crowded(plane: Arrangement, sagitta: Floats) -> Ints:
    """The chords so near another outline that their arcs might cross it, which stay straight."""
    if not sagitta.any():
        return np.empty(0, dtype=int)
    points, reach = plane.vertices @ [1, 1j], np.zeros(len(plane.vertices))
    np.maximum.at(reach, plane.segments, _CLEARANCE * sagitta[:, None])
    start, end = points[plane.segments].T
    segment, vertex = in_boxes(plane.vertices, start, end, reach.max())
    along = (points[vertex] - start[segment]) / (end - start)[segment]
    distance = np.abs((along - along.real.clip(0, 1)) * (end - start)[segment])
    distance[(plane.segments[segment] == vertex[:, None]).any(axis=1)] = np.inf
    is_met = np.asarray(np.isin(plane.segments, vertex[distance < reach[vertex]]).any(axis=1))
    is_met[segment[distance < _CLEARANCE * sagitta[segment]]] = True
    return np.flatnonzero(is_met & (sagitta > 0))


def _polylines(geometry: BaseGeometry) -> list[Points]:
    parts = shapely.get_parts(shapely.get_parts(geometry))
    lines = [*shapely.get_rings(parts), *parts[shapely.get_dimensions(parts) == 1]]
    found = [shapely.get_coordinates(shapely.remove_repeated_points(line)) for line in lines]
    return [points @ [1, 1j] for points in found if len(points) > 1]


def _on_curves(points: Points, footprint: Footprint, tolerance: float) -> Curves:
    """For each chord of one line. A curve's number is that of one of its chords."""
    found, steps = Curves.straight(len(points) - 1), np.diff(points)
    if footprint.circle:
        found.curve[:], found.sagitta[:] = 0, footprint.sagitta
        found.centre[:], found.radius[:] = footprint.circle
        return found
    lengths, turns = np.abs(steps), np.angle(steps / np.roll(steps, 1))
    ratio = lengths / np.roll(lengths, 1)
    # Joint k comes before chord k.
    is_gentle = (np.abs(turns) > 1e-9) & (np.abs(turns) < footprint.chord_turn)
    is_gentle[0] &= points[0] == points[-1]
    is_smooth = is_gentle & (ratio < _ALIKE) & (ratio > 1 / _ALIKE)
    is_smooth &= np.roll(is_smooth, 1) | np.roll(is_smooth, -1)
    bend = np.maximum(np.abs(turns) * is_smooth, np.roll(np.abs(turns) * is_smooth, -1))
    found.curve[bend > 0], found.sagitta[:] = 0, lengths * bend / 8
    is_even = is_gentle & (np.abs(ratio - 1) < _EQUAL + 2 * tolerance / lengths)
    for run in _runs(is_even, np.sign(turns)):
        _mark_circle(points, run, is_gentle, tolerance, found)
    return found


def _runs(is_even: Bools, signs: Floats) -> list[Ints]:
    """Chords in a row that are alike in length and turn one way, round the end of a ring too."""
    joins = is_even & ((signs == np.roll(signs, 1)) | ~np.roll(is_even, 1))
    starts = np.flatnonzero(~joins) if not joins.all() else np.zeros(1, dtype=int)
    counts = np.diff(starts, append=starts[0] + len(joins))
    return [
        np.arange(start, start + count) % len(joins)
        for start, count in zip(starts, counts, strict=True)
        if count >= _FEWEST_CHORDS
    ]


def _mark_circle(points: Points, run: Ints, is_gentle: Bools, slack: float, found: Curves) -> None:
    """If the run's vertices lie on one circle, to within rounding."""
    vertices = points[np.append(run, run[-1] + 1)]
    middle, size = vertices.mean(), np.abs(vertices - vertices[0]).max()
    local = (vertices - middle) / size
    terms = np.column_stack([2 * local.real, 2 * local.imag, np.ones(len(local))])
    centre = middle + size * complex(*np.linalg.lstsq(terms, np.abs(local) ** 2)[0][:2])
    distances = np.abs(vertices - centre)
    radius, length = distances.mean(), abs(vertices[1] - vertices[0])
    if (scatter := np.abs(distances - radius).max()) > slack / 2:
        return
    sagitta, chords = length**2 / (8 * radius), list(run)
    # Another shape may have cut the chord at either end short.
    before, after = (run[0] - 1) % len(is_gentle), (run[-1] + 1) % len(is_gentle)
    for chord, joint, far in ((before, run[0], before), (after, after, after + 1)):
        is_short = abs(points[chord + 1] - points[chord]) < length
        depth = radius - abs(points[far] - centre)
        if is_gentle[joint] and is_short and -slack < depth < sagitta + slack:
            chords.append(chord)
    found.curve[chords], found.sagitta[chords] = max(run[1], 1), sagitta
    found.doubt[chords] = scatter * min(1, 3 / np.sqrt(len(run)))
    found.centre[chords], found.radius[chords] = centre, radius
