"""Thin rows of nodes beside a solid's singular edges, where the field is steep across the edge.

The potential is smooth along such an edge, so thin cells resolve it with far fewer nodes than
small ones would. The rows stand square to the boundary's own nodes, so they are near rectangles.
"""

import numpy as np
from scipy.spatial import KDTree

from netgen.geometry.layout import Layout
from netgen.geometry.singularities import sharp_edges
from netgen.meshes.delaunay import Skeleton
from netgen.support.arrays import Bools, Floats, Ints, Points, xy

# On either side, in chords' lengths: the rows spread out until they are about as far apart as
# ordinary nodes. A sudden change to those would leave an error of the first order.
_OFFSETS = np.outer([-1, 1], [0.04, 0.14, 0.32, 0.6, 1.0, 1.5, 2.1]).ravel()
_THIN = 0.5  # nodes at a smaller offset make the thin cells, and the outer ones only grade them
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
    nodes, row = rows.ravel(), np.arange(len(before)).repeat(len(_OFFSETS))
    offset = np.tile(np.abs(_OFFSETS), len(before))
    # Leave out a node that would make an obtuse angle opposite any chord but its row's own two. If
    # it is one of the thin cells' nodes, leave out its whole row.
    near = KDTree(xy(nodes)).query_ball_point(
        xy(ends.mean(axis=1)), _CLEAR_OF_CHORD * np.abs(chords)
    )
    chord = np.repeat(np.arange(len(near)), [len(found) for found in near])
    node = np.concatenate(near).astype(int)
    crowded = node[(chord != before[row[node]]) & (chord != before[row[node]] + 1)]
    is_kept = ~np.isin(row, row[crowded[offset[crowded] < _THIN]])
    is_kept[crowded] = False
    nodes, row, offset = nodes[is_kept], row[is_kept], offset[is_kept]
    reach = _CLEAR_OF_ROW * length[row]
    is_kept = ~_meets_another_row(nodes, row, offset, reach)
    layer = nodes[is_kept]
    near = KDTree(xy(points)).query_ball_point(xy(layer), reach[is_kept])
    return np.append(np.delete(points, [index for found in near for index in found]), layer)


def _meets_another_row(nodes: Points, row: Ints, offset: Floats, reach: Floats) -> Bools:
    """Mark the outer nodes that are within `reach` of another row's node that is less far out."""
    rank = np.argsort(np.argsort(offset, kind="stable"))
    near = KDTree(xy(nodes)).query_ball_point(xy(nodes), reach)
    own = np.repeat(np.arange(len(nodes)), [len(found) for found in near])
    other = np.array([index for found in near for index in found], dtype=int)
    gives_way = (row[own] != row[other]) & (rank[own] > rank[other]) & (offset[own] > _THIN)
    return np.isin(np.arange(len(nodes)), own[gives_way])
