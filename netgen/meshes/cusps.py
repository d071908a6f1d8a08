"""Cusps where a curve is tangent to another, between materials that differ.

Most of the current passes within a/contrast of the point of contact, for circles of radius a.
"""

import numpy as np

from netgen.geometry.layout import Layout
from netgen.meshes.boundary import Boundary
from netgen.meshes.delaunay import Delaunay
from netgen.support.arrays import NONE, Floats, Points

_THINNEST = 30  # in roundings of a coordinate: the width of a cusp at which its grading stops
# Of a/contrast. A chord so long widens the cusp there by 1%, and the error grows as its square.
_LONGEST_CHORD = 0.2


def crossing_distances(layout: Layout, mesh: Delaunay) -> Floats:
    """At each point in a cusp, a/contrast or the least that rounding resolves; else infinite."""
    result = np.full(len(mesh.skeleton.points), np.inf)
    if not mesh.is_cusp_tip.any():
        return result
    cell, corner = np.nonzero(mesh.is_cusp_tip)
    point = mesh.corners[cell, corner]
    contrast = _contrasts(layout, mesh.skeleton.boundary)[point]
    radius = mesh.lengths[cell].max(axis=1) / mesh.angles[cell, corner].clip(min=1e-300)
    blurred = np.sqrt(_THINNEST * np.spacing(np.abs(mesh.positions[cell]).max(axis=1)) * radius)
    np.minimum.at(result, point, np.maximum(radius / contrast, blurred))
    return result


def unresolved_cusps(layout: Layout) -> Points:
    """The cusps where the curves' chords are too long to stand for them, on however fine a mesh."""
    turn = max(found.chord_turn for found in layout.footprints)
    sigmas = layout.effective[(layout.effective > 0) & np.isfinite(layout.effective)]
    if not len(sigmas) or sigmas.max() / sigmas.min() * turn <= _LONGEST_CHORD:
        return np.empty(0, complex)
    boundary = Boundary.of(layout)
    is_curved = boundary.curves.curve[boundary.outline.side_first[:-1]] != NONE
    is_found = np.isin(np.arange(len(boundary.corners)), boundary.ends[is_curved]) & boundary.cusps
    return boundary.corners[is_found & (_contrasts(layout, boundary) * turn > _LONGEST_CHORD)]


def _contrasts(layout: Layout, boundary: Boundary) -> Floats:
    """At each corner, the ratio of the best resistive material to the poorest."""
    sigmas = layout.effective[:, boundary.faces]
    is_resistive = (sigmas > 0) & np.isfinite(sigmas)
    best, poorest = np.zeros(len(boundary.corners)), np.full(len(boundary.corners), np.inf)
    for ends in boundary.ends.T:
        np.maximum.at(best, ends, sigmas.max(axis=(0, 2), where=is_resistive, initial=0.0))
        np.minimum.at(poorest, ends, sigmas.min(axis=(0, 2), where=is_resistive, initial=np.inf))
    return np.asarray((best / poorest).clip(min=1))
