"""The planar arrangement of all outlines: their vertices, segments, and the faces between them.

Vertices within a tolerance of each other, or of a segment, are snapped together first, so that
rounding leaves no slivers. GEOS then nodes the lines and polygonises them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from netgen.geometry.footprints import segments_of
from netgen.geometry.neighbours import cluster_leaders, distinct_points, near_segments
from netgen.support.arrays import Bools, Floats, Ints, Points, as_points, xy

# Barycentric coordinates that no symmetry of a drawing shares.
_OFF_CENTRE = np.array([1 / np.e, 1 / np.pi, 1 - 1 / np.e - 1 / np.pi])


@dataclass(frozen=True, eq=False)
class Arrangement:
    """A subdivision of the plane. Faces are numbered as in `faces`, with the outside last.

    Attributes
    ----------
    vertices, segments : the coordinates, and each segment's two vertices.
    beside : (segments, 2) the faces to the left and to the right.
    faces : the polygons of the bounded faces.
    tolerance : the distance within which points were snapped together.
    """

    vertices: Floats
    segments: Ints
    beside: Ints
    faces: np.ndarray
    tolerance: float
    _face_points: shapely.STRtree

    @property
    def face_count(self) -> int:
        """The number of faces, with the outside."""
        return len(self.faces) + 1

    @property
    def lengths(self) -> Floats:
        """The length of each segment."""
        start, end = as_points(self.vertices)[self.segments.T]
        return np.asarray(np.abs(end - start))

    @cached_property
    def midpoints(self) -> Points:
        """The middle of each segment."""
        start, end = as_points(self.vertices)[self.segments.T]
        return np.asarray((start + end) / 2)

    @property
    def face_points(self) -> Floats:
        """A point inside each bounded face."""
        return shapely.get_coordinates(self._face_points.geometries)

    @cached_property
    def face_tree(self) -> shapely.STRtree:
        """A spatial index of the bounded faces."""
        return shapely.STRtree(self.faces)

    def faces_of(self, chosen: Bools) -> np.ndarray:
        """Give the polygons that are chosen in any row of a (slabs or levels, faces) array."""
        return np.asarray(self.faces[chosen[:, :-1].any(axis=0)])

    def faces_in(self, geometry: BaseGeometry) -> Bools:
        """Mark the faces inside a geometry, whose outline must be part of the arrangement."""
        inside = np.zeros(self.face_count, dtype=bool)
        if geometry.area > 0:
            inside[self._face_points.query(geometry, "contains")] = True
        return inside

    def faces_within(self, geometries: Sequence[BaseGeometry]) -> tuple[Ints, Ints]:
        """Pair geometries with the faces inside them, as two arrays of indices."""
        which, face = self._face_points.query(geometries, "contains")
        return which, face

    def segments_on(self, geometry: BaseGeometry) -> Bools:
        """Mark the segments that lie along a geometry's lines or outline."""
        on = np.zeros(len(self.segments), dtype=bool)
        on[self.segments_along(segments_of([geometry])[0] @ [1, 1j])[1]] = True
        return on

    def segments_along(self, ends: Points) -> tuple[Ints, Ints]:
        """Pair lines between (n, 2) `ends` with the segments along them, as arrays of indices."""
        kept = np.flatnonzero(ends[:, 0] != ends[:, 1])
        if not len(kept):
            return kept, kept
        start, end = ends[kept].T
        line, segment = near_segments(self.midpoints, start, end, 4 * self.tolerance)
        middles, lengths = (start + end) / 2, np.abs(end - start)
        is_along = np.abs(self.midpoints[segment] - middles[line]) <= lengths[line] / 2
        for corner in as_points(self.vertices)[self.segments[segment].T]:
            across = ((corner - start[line]) * ((end - start) / lengths).conj()[line]).imag
            is_along &= np.abs(across) <= 4 * self.tolerance
        return kept[line[is_along]], segment[is_along]

    def faces_at(self, points: Floats) -> Ints:
        """Locate points: give the face that holds each."""
        face = np.full(len(points), len(self.faces))
        for index in np.flatnonzero(shapely.area(self.faces) > 0):
            x0, y0, x1, y1 = self.faces[index].bounds
            near = np.flatnonzero(((points >= (x0, y0)) & (points <= (x1, y1))).all(axis=1))
            shapely.prepare(self.faces[index])
            face[near[shapely.intersects_xy(self.faces[index], points[near])]] = index
        return face


def arrange(geometries: Sequence[BaseGeometry], tolerance: float) -> Arrangement:
    """Build the arrangement of the geometries' outlines, snapping points within `tolerance`."""
    lines = shapely.get_parts(shapely.union_all(_snapped_lines(geometries, tolerance)))
    faces = shapely.orient_polygons(shapely.get_parts(shapely.polygonize(lines)))
    ends, (borders, face) = segments_of(list(lines))[0], segments_of(list(faces))
    corners, which = distinct_points(as_points(np.concatenate([ends, borders])))
    vertices, segments = xy(corners), which[: len(ends)].copy()
    # A face's rings have it on their left, so look each segment up among them in both directions.
    border_keys = which[len(ends) :] @ [len(corners), 1]
    order = np.argsort(border_keys)
    keys = segments @ np.array([[len(corners), 1], [1, len(corners)]])
    found = order[np.searchsorted(border_keys[order], keys).clip(max=len(order) - 1)]
    beside = np.where(border_keys[found] == keys, face[found], len(faces))
    face_points = shapely.STRtree(_interior_points(faces, geometries, tolerance))
    result = Arrangement(vertices, segments, beside, faces, tolerance, face_points)
    # A dangling line is on no ring, and has the same face on both sides.
    if (loose := beside[:, 0] == beside[:, 1]).any():
        beside[loose] = result.faces_at(xy(result.midpoints[loose]))[:, None]
    return result


def _interior_points(
    faces: np.ndarray, geometries: Sequence[BaseGeometry], tolerance: float
) -> np.ndarray:
    """Choose a point in each face by which to tell which shapes cover that face.

    Snapping closes a hairline, but the shapes keep it, so the point must not lie in one.
    """
    points = np.asarray(shapely.point_on_surface(faces))
    outlines = shapely.boundary(geometries)
    near = shapely.STRtree(points).query(outlines, "dwithin", distance=tolerance)
    for face in np.unique(near[1]):
        triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(faces[face]))
        corners = shapely.get_coordinates(triangles[shapely.area(triangles).argmax()])[:3]
        points[face] = shapely.Point(_OFF_CENTRE @ corners)
    return points


def _snapped_lines(geometries: Sequence[BaseGeometry], tolerance: float) -> np.ndarray:
    """Give the outlines, with vertices shared wherever rounding alone would leave a sliver."""
    ends = as_points(segments_of(geometries)[0])
    points, which = distinct_points(ends)
    # The end of a long edge stays, since to move it would change the most.
    priority = np.zeros(len(points))
    np.maximum.at(priority, which.ravel(), np.abs(ends[:, 1] - ends[:, 0]).repeat(2))
    vertices = np.column_stack(
        [_snapped_values(along, priority, tolerance) for along in xy(points).T]
    )
    cluster = cluster_leaders(vertices, priority, tolerance)
    is_leader = cluster == np.arange(len(cluster))
    vertices, segments = vertices[is_leader], (np.cumsum(is_leader) - 1)[cluster][which]
    segments = segments[segments[:, 0] != segments[:, 1]]
    near, vertex = _vertices_on_segments(as_points(vertices), segments, tolerance)
    first = np.insert(segments[:, 0], near + 1, vertex)
    second = np.insert(segments[:, 1], near, vertex)
    # Runs of segments make few, long lines, which GEOS takes far faster than many short ones.
    opens = np.append(True, first[1:] != second[:-1])
    wanted = np.column_stack([opens, np.ones_like(opens)])
    line = np.repeat(np.cumsum(opens) - 1, wanted.sum(axis=1))
    coordinates = vertices[np.column_stack([first, second])[wanted]]
    return np.asarray(shapely.linestrings(coordinates, indices=line))


def _snapped_values(values: Floats, priority: Floats, tolerance: float) -> Floats:
    """Equate coordinates that differ by rounding alone, so that edges stay axis-parallel."""
    distinct, which = np.unique(values, return_inverse=True)
    opens = np.diff(distinct, prepend=-np.inf) > tolerance / 4
    # A long run of close values is a curve, and must not be flattened.
    run = distinct - distinct[opens][np.cumsum(opens) - 1]
    opens[1:] |= np.diff(run // (tolerance / 2)) > 0
    group = (np.cumsum(opens) - 1)[which]
    highest = np.zeros(len(distinct))
    np.maximum.at(highest, group, priority)
    chosen, kept = np.flatnonzero(priority == highest[group]), np.full(len(distinct), len(values))
    np.minimum.at(kept, group[chosen], chosen)
    return np.asarray(values[kept[group]])


def _vertices_on_segments(vertices: Points, segments: Ints, tolerance: float) -> tuple[Ints, Ints]:
    """Pair segments with the other vertices that lie on them, in order along each."""
    start, end = vertices[segments.T]
    segment, vertex = near_segments(vertices, start, end, tolerance)
    is_other = (segments[segment, 0] != vertex) & (segments[segment, 1] != vertex)
    segment, vertex = segment[is_other], vertex[is_other]
    along = ((vertices[vertex] - start[segment]) / (end - start)[segment]).real
    on = np.flatnonzero((along > 0) & (along < 1))
    on = on[np.lexsort((along[on], segment[on]))]
    return segment[on], vertex[on]
