"""Equipotentials that meet in a point on the axis of an axisymmetric problem.

In a sheet, or on a ring, a wedge of conductor between two equipotentials has an infinite
conductance, so they are one. Round a cone's tip it is finite, and the potential there has every
value between theirs. No continuous potential can follow that, so a tiny notch takes the tip away.
"""

from itertools import pairwise

import numpy as np
import shapely

from netgen.geometry.chords import Curves
from netgen.geometry.curves import curves_of
from netgen.geometry.footprints import Footprint
from netgen.geometry.layout import Layout
from netgen.support.arrays import Ints
from netgen.support.errors import InputError

# In tolerances: how far apart a notch leaves the two, so that snapping does not join them again.
_NOTCH_WIDTH = 16.0
# In radians. A circle that is found from a drawing's chords gives its tangent no more precisely.
_CUSP = 1e-6
# Of the shortest edge at the tip. The allowance for a notch is of the first order in its size.
_LARGEST_NOTCH = 0.25


def axis_notches(layout: Layout) -> list[Footprint]:
    """Make a small insulating square at each point of the axis where two equipotentials meet.

    Its `sagitta` is its size, which the bounds allow for as they do for a displaced edge.
    """
    plane = layout.plane
    is_on_axis = plane.vertices[plane.segments, 0] <= 4 * plane.tolerance
    segment, end = np.nonzero(is_on_axis & layout.outlined[:, None])
    vertex = plane.segments[segment, end]
    found = (
        _notch(layout, segment[vertex == tip], end[vertex == tip])
        for tip in np.flatnonzero(np.bincount(vertex) > 1)
    )
    return [notch for notch in found if notch]


def _notch(layout: Layout, segment: Ints, start: Ints) -> Footprint | None:
    """Make the notch, if one is needed, where segments leave the axis by their ends `start`."""
    plane = layout.plane
    points = plane.vertices @ [1, 1j]
    tip = points[plane.segments[segment[0], start[0]]]
    rays = points[plane.segments[segment, 1 - start]] - tip
    order = np.argsort(np.angle(rays))
    segment, start, rays = segment[order], start[order], rays[order]
    wedges = _resistive_wedges(layout, segment, start)
    if not wedges:
        return None
    curves = Curves._make(part[segment] for part in curves_of(layout))
    is_arc = curves.radius > 0
    to_tangent = np.angle((tip - curves.centre) / rays) % np.pi - np.pi / 2
    bearings = np.angle(rays) + np.where(is_arc, to_tangent, 0.0)
    # A free curve's tangent is known only to within the turn between its chords.
    uncertainty = _CUSP + np.where(is_arc, 0.0, 8 * curves.sagitta / np.abs(rays))
    first, last = np.transpose(wedges)
    is_cusp = bearings[last] - bearings[first] < uncertainty[first] + uncertainty[last]
    if (is_cusp & (np.cos(bearings[first]) > uncertainty[first])).all():
        return None  # under a ball on a plane the conductance is infinite, as in a sheet
    size = _NOTCH_WIDTH * plane.tolerance / min(np.diff(np.angle(rays)).min(), 1)
    if is_cusp.any() or size > _LARGEST_NOTCH * np.abs(rays).min():
        raise InputError(
            "perfect conductors or terminals meet on the axis at "
            f"{layout.layers.place((0, tip.imag))} too sharply to tell whether they are joined; "
            "part them, or let them overlap"
        )
    return Footprint(shapely.box(0, tip.imag - size, size, tip.imag + size), sagitta=size)


def _resistive_wedges(layout: Layout, segment: Ints, start: Ints) -> list[tuple[int, int]]:
    """Pair the anticlockwise rays on equipotentials that have only resistive sectors between."""
    beside = layout.effective[0, layout.plane.beside[segment]]
    sigmas = beside[np.arange(len(segment)), start]
    is_dirichlet = layout.is_ideal[layout.contact[0, segment]] | np.isinf(beside).any(axis=1)
    is_resistive = (sigmas > 0) & np.isfinite(sigmas)
    pairs = pairwise(np.flatnonzero(is_dirichlet).tolist())
    return [(first, last) for first, last in pairs if is_resistive[first:last].all()]
