"""Straight triangles as arrays, whichever mesher made them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.support.arrays import Floats, Ints, Points

# Edge k of a triangle is opposite its corner k.
EDGES = np.array([[1, 2], [2, 0], [0, 1]])


def stretched(vectors: Points, stretch: Floats | float) -> Points:
    """It keeps areas."""
    return np.asarray(vectors.real / stretch + 1j * (vectors.imag * stretch))


@dataclass(frozen=True, eq=False)
class Triangles:
    """Anticlockwise. For each edge: the triangle across, the layout's segment, the rim's bend.

    `stretch` is each one's, by which its material is made isotropic.
    """

    vertices: Floats
    corners: Ints
    face: Ints
    across: Ints
    segment: Ints
    bend: Floats
    stretch: Floats

    @cached_property
    def edges(self) -> np.ndarray:
        """(triangles, 3), as complex numbers."""
        return np.diff((self.vertices @ [1, 1j])[self.corners[:, EDGES]])[..., 0]

    @cached_property
    def areas(self) -> Floats:
        edges = self.edges
        return np.asarray((edges[:, 0].conj() * edges[:, 1]).imag / 2)

    @cached_property
    def cotangents(self) -> Floats:
        """Of the angle at each corner, once it is stretched."""
        first, second = np.moveaxis(stretched(self.edges, self.stretch[:, None])[:, EDGES], 2, 0)
        return np.asarray(-(first.conj() * second).real / (2 * self.areas[:, None]))
