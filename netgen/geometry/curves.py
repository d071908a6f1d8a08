"""The true curves behind an arrangement's segments: exact circles, and drawings' free curves."""

import numpy as np

from netgen.geometry.arrangement import Arrangement
from netgen.geometry.chords import Curves
from netgen.geometry.layout import Layout
from netgen.geometry.neighbours import near_segments
from netgen.support.arrays import NONE, Floats, Ints, as_points

# In sagittas. A circle's first chord ends four of them from its tangent.
_CLEARANCE = 5.0
# In tolerances. Snapping thins a finer curve out to segments no longer than this.
_SNAPPED = 3.0


def curves_of(layout: Layout) -> Curves:
    """Find the curve that each segment of the layout's arrangement is a chord of."""
    plane, result = layout.plane, Curves.straight(len(layout.plane.segments))
    chords, curved = layout.chords, np.flatnonzero(layout.chords.curves.curve != NONE)
    chord, segment = plane.segments_along(chords.ends[curved])
    chord = curved[chord]
    (start, end), middle = chords.ends[chord].T, plane.midpoints[segment]
    distance = np.abs(((middle - start) / (end - start)).imag * (end - start))
    # Where outlines share a chord, an exact circle is preferred; across a thin lens, the nearer.
    order = np.lexsort((-np.round(4 * distance / plane.tolerance), chords.curves.radius[chord] > 0))
    chord, segment = chord[order], segment[order]
    for into, values in zip(result, chords.curves, strict=True):
        into[segment] = values[chord]
    for notch in layout.notches:
        result.uncertainty[plane.segments_on(notch.geometry)] = notch.sagitta
    if layout.resolution:  # rounding can make shapes cross that were meant to touch
        crowded = _crowded(plane, np.where(result.radius > 0, result.sagitta, 0.0))
        result.curve[crowded] = len(layout.chords.ends) + np.arange(len(crowded))
        result.radius[crowded], result.uncertainty[crowded] = 0.0, 0.0
    is_snapped = (plane.lengths <= _SNAPPED * plane.tolerance) & (result.radius == 0)
    result.uncertainty[is_snapped] += plane.tolerance
    return result


def _crowded(plane: Arrangement, sagitta: Floats) -> Ints:
    """Find the chords whose arcs might cross a nearby outline, and so must stay straight."""
    if not sagitta.any():
        return np.empty(0, dtype=int)
    points, reach = as_points(plane.vertices), np.zeros(len(plane.vertices))
    np.maximum.at(reach, plane.segments.ravel(), _CLEARANCE * sagitta.repeat(2))
    start, end = points[plane.segments].T
    segment, vertex = near_segments(points, start, end, reach.max())
    is_other = (plane.segments[segment, 0] != vertex) & (plane.segments[segment, 1] != vertex)
    segment, vertex = segment[is_other], vertex[is_other]
    along = (points[vertex] - start[segment]) / (end - start)[segment]
    distance = np.abs((along - along.real.clip(0, 1)) * (end - start)[segment])
    is_near = np.zeros(len(points), dtype=bool)
    is_near[vertex[distance < reach[vertex]]] = True
    is_met = is_near[plane.segments[:, 0]] | is_near[plane.segments[:, 1]]
    is_met[segment[distance < _CLEARANCE * sagitta[segment]]] = True
    return np.flatnonzero(is_met & (sagitta > 0))
