"""The mesh of `--boundary fitted`: triangles whose sizes are chosen before any solve.

Nodes are placed along the boundary by bisection, and inside at the corners of a quadtree. The
constrained Delaunay mesher joins them. The quadtree places all the interior nodes at once, where
Delaunay refinement would triangulate many times over, and it makes the meshes of a grid sequence
alike, so that their errors fall smoothly and can be extrapolated.

References
----------
J. Ruppert, A Delaunay refinement algorithm for quality 2-dimensional mesh generation,
J. Algorithms 18 (1995).
"""

import numpy as np
import shapely
from scipy.spatial import KDTree

from netgen.geometry.layout import Layout
from netgen.geometry.singularities import Features
from netgen.meshes.boundary import Boundary
from netgen.meshes.boundary_layer import with_boundary_layer
from netgen.meshes.delaunay import Skeleton, triangulate
from netgen.meshes.metric import no_fit
from netgen.meshes.refinement import without_obtuse_boundary
from netgen.meshes.sizing import SMALLEST_SIZE, SizeFunction, size_function
from netgen.meshes.triangles import Triangles
from netgen.model.options import Options
from netgen.support.arrays import Bools, Points, corner_offsets, xy

# Radians between a chord and its curve: a circle then loses under 3% of its area.
_MOST_BEND = 0.2
_ROUNDING = 1e-7  # relative: how far a right angle may be off, between the shortest edges
_THINNEST_CUSP = 1e3  # in a coordinate's roundings, so that a cusp's two sides stay in order
# A quadtree's cells halve, so splitting at about √2 of the size wanted centres them on that size.
_WIDEST_CELL = 1.4
# In a chord's lengths, from its middle and from its ends. The first keeps nodes out of its
# diametral circle, where they would make an obtuse angle; the second prevents very short edges.
_CLEAR_OF_MIDDLE, _CLEAR_OF_ENDS = 0.6, 0.4


class FittedMesher:
    """Meshes one layout in plan, at any refinement factor."""

    def __init__(self, features: Features) -> None:
        self._layout, self._size = features.layout, size_function(features)
        self._boundary = Boundary.of(features.layout, smooth=True)

    def triangles(self, factor: float, options: Options, has_layer: bool = False) -> Triangles:
        """Edges are about the size function over `factor`. With `has_layer`, a solid's singular
        edges get a boundary layer.
        """
        layout, size = self._layout, self._size
        skeleton = _boundary_nodes(self._boundary, size, factor, options)
        inner = _clear_of_boundary(_quadtree_nodes(layout, size, factor, options), skeleton)
        if has_layer:
            inner = with_boundary_layer(layout, skeleton, inner)
        mesh = triangulate(layout, skeleton.with_points(inner))
        # Anisotropy makes each diametral circle an ellipse, which may still hold nodes.
        if (layout.stretch != 1).any() and not has_layer:
            mesh = without_obtuse_boundary(layout, mesh)
        if (is_flat := mesh.areas <= 0).any():
            raise no_fit(layout, mesh.positions[is_flat][0, 0])
        return mesh.straightened()


def _boundary_nodes(
    boundary: Boundary, size: SizeFunction, factor: float, options: Options
) -> Skeleton:
    """Split the boundary's edges until each is short, close to its curve and not encroached."""
    skeleton, unit = Skeleton.of(boundary), size.longest / factor
    rounding = np.spacing(np.abs(boundary.corners).max())
    # At a distance d from a cusp's tip, its two sides are only about d²/radius apart.
    cusp_floor = np.sqrt(_THINNEST_CUSP * rounding * size.longest)
    while True:
        options.require_within_limit(len(skeleton.ends))
        lengths = (np.diff(boundary.outline.side_span[skeleton.side]) * np.diff(skeleton.spans))[
            :, 0
        ]
        middles = xy(skeleton.points[skeleton.ends].mean(axis=1))
        is_coarse = (lengths > size(middles, factor)) | (skeleton.bends > _MOST_BEND)
        is_at_cusp = np.isin(skeleton.ends, np.flatnonzero(boundary.cusps)).any(axis=1)
        can_split = lengths > np.where(is_at_cusp, cusp_floor, SMALLEST_SIZE * size.longest)
        edges = np.flatnonzero(is_coarse & can_split)
        if not len(edges):
            edges = np.flatnonzero(_is_encroached(skeleton) & can_split)
        if not len(edges):
            return skeleton
        # Ruppert's concentric shells: cuts at powers of two from a corner keep the two sides of a
        # wedge in step, and every refinement level alike.
        shell = unit * 2.0 ** np.round(np.log2(lengths[edges] / 2 / unit)) / lengths[edges]
        at_start, at_end = (skeleton.spans[edges] == [0, 1]).T
        shares = np.select([at_start & at_end, at_end], [0.5, 1 - shell], shell)
        skeleton = skeleton.split(edges, shares)


def _is_encroached(skeleton: Skeleton) -> Bools:
    """Whether each edge has a node within its diametral circle, and so faces an obtuse angle."""
    start, end = skeleton.points[skeleton.ends].T
    distances = KDTree(xy(skeleton.points)).query(xy((start + end) / 2))[0]
    return np.asarray(distances < np.abs(end - start) / 2 * (1 - _ROUNDING))


def _quadtree_nodes(layout: Layout, size: SizeFunction, factor: float, options: Options) -> Points:
    """The corners, within the conductor, of square cells that are each about the size wanted."""
    width, origin = size.longest / factor, layout.bounds[0, :2]
    counts = np.ceil(np.ptp(layout.bounds[:, :2], axis=0) / width).astype(int)
    options.require_within_limit(float(counts.prod()))
    cells, corners = np.indices(tuple(counts)).reshape(2, -1).T, []
    while len(cells):
        is_wide = width > _WIDEST_CELL * size(origin + (cells + 0.5) * width, factor)
        corners.append(origin + (cells[~is_wide, None] + corner_offsets(2)).reshape(-1, 2) * width)
        cells, width = (2 * cells[is_wide, None] + corner_offsets(2)).reshape(-1, 2), width / 2
        options.require_within_limit(len(cells))
    points = np.unique(np.concatenate(corners) @ [1, 1j])
    conductor = shapely.union_all(layout.plane.faces_of(layout.nominal > 0))
    shapely.prepare(conductor)
    return np.asarray(points[shapely.contains_xy(conductor, points.real, points.imag)])


def _clear_of_boundary(points: Points, skeleton: Skeleton) -> Points:
    start, end = skeleton.points[skeleton.ends].T
    centres = np.concatenate([(start + end) / 2, start, end])
    radii = np.outer([_CLEAR_OF_MIDDLE, _CLEAR_OF_ENDS, _CLEAR_OF_ENDS], np.abs(end - start))
    near = KDTree(xy(points)).query_ball_point(xy(centres), radii.ravel())
    return np.delete(points, np.concatenate(near).astype(int))
