"""Thin rows of nodes beside a solid's singular edges, where the field is steep across the edge.

The potential is smooth along such an edge, so thin cells resolve it with far fewer nodes than
small ones would. The rows stand square to the boundary's own nodes, so they are near rectangles.
"""

import numpy as np
from scipy.spatial import KDTree

from netgen.geometry.layout import Layout
from netgen.geometry.singularities import sharp_edges
from netgen.meshes.delaunay import Skeleton
from netgen.support.arrays import Points, xy

# On either side, in chords' lengths: the rows spread out until they are about as far apart as
# ordinary nodes. A sudden change to those would leave an error of the first order.
_OFFSETS = np.outer([-1, 1], [0.04, 0.14, 0.32, 0.6, 1.0, 1.5, 2.1]).ravel()
# In a chord's lengths: a little more than the radius of its diametral circle.
_CLEAR_OF_CHORD = 0.55
# In the same lengths: an ordinary node nearer than this to a row would make slivers.
_CLEAR_OF_ROW = 0.4


def with_boundary_layer(layout: Layout, skeleton: Skeleton, points: Points) -> Points:
    """The interior `points`, with the layer's nodes in place of those that are in their way."""
    order = np.lexsort((skeleton.spans[:, 0], skeleton.side))
    side, ends = skeleton.side[order], skeleton.points[skeleton.ends[order]]
    is_singular = sharp_edges(layout)[skeleton.boundary.segment[side]]
    before = np.flatnonzero((side[:-1] == side[1:]) & is_singular[1:])  # the chord before each row
    if not len(before):
        return points
    chords = ends[:, 1] - ends[:, 0]
    back, on = chords[before], chords[before + 1]
    tangent = back * np.abs(on / back) + on * np.abs(back / on)
    length = np.minimum(np.abs(back), np.abs(on))
    rows = ends[before, 1, None] + np.outer(1j * tangent / np.abs(tangent) * length, _OFFSETS)
    # Leave out a row that would make an obtuse angle opposite any chord but its own two.
    near = KDTree(xy(rows.ravel())).query_ball_point(
        xy(ends.mean(axis=1)), _CLEAR_OF_CHORD * np.abs(chords)
    )
    chord = np.repeat(np.arange(len(near)), [len(found) for found in near])
    row = np.concatenate(near).astype(int) // len(_OFFSETS)
    crowded = row[(chord != before[row]) & (chord != before[row] + 1)]
    layer = np.delete(rows, crowded, axis=0).ravel()
    reach = _CLEAR_OF_ROW * np.delete(length, crowded).repeat(len(_OFFSETS))
    near = KDTree(xy(points)).query_ball_point(xy(layer), reach)
    return np.append(np.delete(points, [index for found in near for index in found]), layer)
