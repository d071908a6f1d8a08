"""Scanline rasterisation: where rows and columns of cell centres cross the layout's segments.

Each crossing leaves one face of the arrangement and enters another. So a running sum along a row
gives the face at every centre, with no point-in-polygon test.
"""

from dataclasses import dataclass

import numpy as np

from netgen.geometry.arrangement import Arrangement
from netgen.grids.lattice import Lattice
from netgen.support.arrays import Floats, Ints, expand, xy

# A slight scaling and rotation about the middle breaks ties for centres that lie exactly on an
# edge, and breaks them alike after any quarter turn of the shape.
_NUDGE = (1 + 3.1e-9) * np.exp(1.3e-9j)


@dataclass(frozen=True, eq=False)
class Crossings:
    """The crossings of scanlines with segments, in order along each scanline.

    Attributes
    ----------
    line : the scanline, which is a row or column of cell centres.
    link : the grid line between the two centres on either side of the crossing.
    position : the coordinate along the scanline.
    segment, fraction : the segment that is crossed, and how far along it.
    faces : (n, 2) the face that is left and the face that is entered.
    cosine : of the angle between the scanline and the segment's normal.
    """

    line: Ints
    link: Ints
    position: Floats
    segment: Ints
    fraction: Floats
    faces: Ints
    cosine: Floats


def nudged_vertices(plane: Arrangement, lattice: Lattice) -> Floats:
    """Perturb the vertices so that no cell centre of a uniform grid lies exactly on a segment."""
    if lattice.step is None:
        return plane.vertices
    middle = complex(*((lines[0] + lines[-1]) / 2 for lines in lattice.lines[:2]))
    moved = middle + (plane.vertices @ [1, 1j] - middle) * _NUDGE + lattice.step * (1e-11 + 2e-11j)
    return xy(moved)


def scan(plane: Arrangement, lattice: Lattice, axis: int) -> Crossings:
    """Find the crossings of the scanlines that run along an axis."""
    ends = nudged_vertices(plane, lattice)[plane.segments]
    heights = lattice.centres[1 - axis]
    first, last = np.sort(np.searchsorted(heights, ends[:, :, 1 - axis]), axis=1).T
    segment, offset = expand(last - first)
    line = first[segment] + offset
    start, direction = ends[segment, 0], ends[segment, 1] - ends[segment, 0]
    fraction = (heights[line] - start[:, 1 - axis]) / direction[:, 1 - axis]
    position = start[:, axis] + fraction * direction[:, axis]
    from_left = (direction[:, 1 - axis] > 0) == (axis == 0)
    faces = np.where(from_left[:, None], plane.beside[segment], plane.beside[segment, ::-1])
    cosine = np.abs(direction[:, 1 - axis]) / np.hypot(*direction.T)
    link = np.searchsorted(lattice.centres[axis], position)
    order = np.lexsort((position, line))
    columns: list[np.ndarray] = [line, link, position, segment, fraction, faces, cosine]
    return Crossings(*(column[order] for column in columns))


def faces_at_centres(plane: Arrangement, lattice: Lattice, rows: Crossings) -> Ints:
    """Give the face that holds each cell's centre, as (columns, rows)."""
    columns, height = lattice.shape[:2]
    changes = np.zeros((columns + 1, height), dtype=np.int32)
    changes[0] = plane.face_count - 1
    np.add.at(changes, (rows.link, rows.line), rows.faces[:, 1] - rows.faces[:, 0])
    return np.cumsum(changes[:-1], axis=0, dtype=np.int32)
