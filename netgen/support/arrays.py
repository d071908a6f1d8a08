"""Names for the array types used throughout."""

from functools import cache
from itertools import product
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Points = NDArray[Any]  # in the plane, as x + iy; NumPy's types do not follow complex arithmetic
Bools = NDArray[np.bool_]

NONE = -1  # in an array of indices

Scalar = TypeVar("Scalar", bound=np.generic)


def read_only(array: NDArray[Scalar]) -> NDArray[Scalar]:
    """Return a view of `array` that cannot be written through."""
    view = array.view()
    view.flags.writeable = False
    return view


def xy(points: Points) -> Floats:
    """Turn complex points into real ones, with x and y along a new last axis."""
    return np.array(points, dtype=complex, order="C")[..., None].view(float)


def as_points(coordinates: Floats) -> Points:
    """The inverse of `xy`. It may share its memory with `coordinates`."""
    return np.ascontiguousarray(coordinates, dtype=float).view(complex)[..., 0]


@cache
def corner_offsets(dimensions: int) -> Ints:
    """Return the corners of the unit square or cube, as (corners, dimensions) of 0 and 1."""
    return read_only(np.array(list(product((0, 1), repeat=dimensions))))


def expand(counts: Ints) -> tuple[Ints, Ints]:
    """Return each index repeated by its count, and a counter that restarts at each index.

    >>> expand(np.array([2, 0, 1]))
    (array([0, 0, 2]), array([0, 1, 0]))
    """
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]
