"""Refining each triangle of a mesh to a size of its own, in several rounds of splitting.

A new point takes its target from the triangles on either side of its edge, and a new triangle takes
the geometric mean of its new points' targets. The old points carry none, since on a board they join
triangles whose sizes differ a thousandfold.
"""

import numpy as np

from netgen.geometry.layout import Layout
from netgen.meshes.cavities import retriangulate
from netgen.meshes.delaunay import Delaunay
from netgen.meshes.metric import find_edges
from netgen.meshes.refinement import can_split, long_edges, well_apart
from netgen.meshes.triangles import EDGES
from netgen.support.arrays import NONE, Bools, Floats

_ROUNDS = 6  # one error indicator says little about a sixty-fourth of its triangle's size


def refined_to_sizes(
    layout: Layout, mesh: Delaunay, sizes: Floats, marked: Bools, most_triangles: float
) -> Delaunay:
    """Split the `marked` edges, and those longer than their triangle's size, which may be infinite.

    A later round is left out if it would pass `most_triangles`.
    """
    at_points = np.full(len(mesh.skeleton.points), np.nan)  # the logarithm of each one's target
    is_resistive = np.isfinite(layout.effective.max(axis=0))
    cells = np.flatnonzero((mesh.isotropic.lengths > sizes[:, None]).any(axis=1) | marked.any(1))
    for attempt in range(_ROUNDS):
        if not len(cells):
            break
        part = mesh.part(cells)
        is_long = (part.isotropic.lengths > sizes[cells, None]) & long_edges(part)
        chosen = well_apart(part, is_long) | (is_long & (part.constraint != NONE))
        chosen = (chosen if attempt else chosen | marked[cells]) & can_split(part)
        skeleton = part.split(chosen)
        added = len(skeleton.points) - len(at_points)
        if not added or (attempt and len(mesh.face) + 2 * added > most_triangles):
            break
        mesh = retriangulate(layout, mesh, skeleton)

        row, edge = np.nonzero(chosen)
        sides = np.log(np.append(sizes, np.inf)[[cells[row], part.across[row, edge]]])
        ends = np.sort(part.corners[row[:, None], EDGES[edge]], axis=1)
        split = find_edges(ends, np.sort(mesh.skeleton.parents[len(at_points) :], axis=1))
        at_points = np.append(at_points, np.append(_finite_mean(sides), np.nan)[split])
        sizes = np.exp(_finite_mean(at_points[mesh.corners.T]))
        sizes[~is_resistive[mesh.face]] = np.inf
        cells = np.flatnonzero(np.isfinite(sizes))
    return mesh


def _finite_mean(rows: Floats) -> Floats:
    """The mean of the finite values in each column, or infinity if it has none."""
    is_finite = np.isfinite(rows)
    total, count = np.where(is_finite, rows, 0).sum(axis=0), is_finite.sum(axis=0)
    return np.where(count > 0, total / count.clip(min=1), np.inf)
