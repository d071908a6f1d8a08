"""The geometry of straight triangles, and point location in them.

Points in the plane are complex numbers. A point p is located by inverting a triangle's affine map,

    p = p0 + x (p1 - p0) + y (p2 - p0),

which gives its barycentric coordinates (1 - x - y, x, y). It is inside if none is negative.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.support.arrays import Floats, Ints, Points

# Edge k of a triangle is opposite its corner k.
EDGES = np.array([[1, 2], [2, 0], [0, 1]])


def stretched(vectors: Points, stretch: Floats | float) -> Points:
    """Divide x by `stretch` and multiply y by it: an area-preserving change of coordinates."""
    return np.asarray(vectors.real / stretch + 1j * (vectors.imag * stretch))


def reference_coordinates(first: Points, second: Points, target: Points) -> Points:
    """Solve x first + y second = target by Cramer's rule, and return x + iy."""
    area = (first.conj() * second).imag
    return np.asarray(((target.conj() * second).imag + 1j * (first.conj() * target).imag) / area)


def linear_weights(corners: Floats, points: Floats) -> Floats:
    """Evaluate the linear shape functions of triangles, or of upright prisms, at a point each.

    `corners` is (cells, 3, 2), or (cells, 6, 3) with the lower three first. For a point outside its
    cell the weights are clamped, and so are those of a nearby point on the cell's boundary.
    """
    origin, first, second = (corners[:, :3, :2] @ [1, 1j]).T
    at = reference_coordinates(first - origin, second - origin, points[..., :2] @ [1, 1j] - origin)
    weights = np.column_stack([1 - at.real - at.imag, at.real, at.imag]).clip(min=0)
    weights /= weights.sum(axis=1, keepdims=True)
    if corners.shape[1] == 3:
        return np.asarray(weights)
    bottom, top = corners[:, 0, 2:], corners[:, 3, 2:]
    up = ((points[..., 2:] - bottom) / (top - bottom)).clip(0, 1)
    return np.hstack([weights * (1 - up), weights * up])


@dataclass(frozen=True, eq=False)
class Triangles:
    """A triangulation of the layout's plane.

    Attributes
    ----------
    vertices : (points, 2) coordinates. corners : (triangles, 3) vertices, anticlockwise.
    face : the face of the layout that holds each triangle.
    across, segment : for each edge, the neighbouring triangle and the layout's segment, or NONE.
    chord_angle : for each edge, the angle between it and the curved boundary of which it is a
        chord.
    stretch : for each triangle, the factor of `stretched` that makes its material isotropic.
    """

    vertices: Floats
    corners: Ints
    face: Ints
    across: Ints
    segment: Ints
    chord_angle: Floats
    stretch: Floats

    @cached_property
    def edges(self) -> np.ndarray:
        """(triangles, 3): the edge vectors, anticlockwise, as complex numbers."""
        return np.diff((self.vertices @ [1, 1j])[self.corners[:, EDGES]])[..., 0]

    @cached_property
    def areas(self) -> Floats:
        """The area of each triangle."""
        edges = self.edges
        return np.asarray((edges[:, 0].conj() * edges[:, 1]).imag / 2)

    @cached_property
    def cotangents(self) -> Floats:
        """(triangles, 3): the cotangent of each corner's angle, in isotropic coordinates."""
        first, second = np.moveaxis(stretched(self.edges, self.stretch[:, None])[:, EDGES], 2, 0)
        return np.asarray(-(first.conj() * second).real / (2 * self.areas[:, None]))
