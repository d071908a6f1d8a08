"""The lines of a board's thermal grid, which crowd toward the edges of the heated copper.

The heat flux into the laminate is singular at such an edge. Along each axis the density of lines
is the root mean square of 1/(distance + a constant) from the edges that cross that axis, each
weighted by the heat beside it. So cells grow geometrically away from a hot track, and stay long
along it. Lengths are in mm.
"""

import math
from dataclasses import dataclass

import numpy as np

from netgen.support.arrays import Floats, expand

_NEAR = 0.3  # added to each distance: about a prepreg's thickness, or a fine track's width
_BINS = 2000  # along each side of the board
# For each unit of the refinement factor: cells for each unit of the density's integral, and the
# further cells that are spread evenly over the board's longer side.
_GRADED_CELLS, _EVEN_CELLS = 0.9, 3.0
_ALIGNED_SHARE = 0.01  # a straight edge with this much of all the weight gets a line of its own


@dataclass(frozen=True, eq=False)
class HeatGrading:
    """Along one axis: `positions`, the `cells` up to each at a factor of 1, and `aligned` edges."""

    positions: Floats
    cells: Floats
    aligned: Floats

    def lines(self, factor: int) -> Floats:
        """The grid lines at a refinement factor. The nearest to each aligned edge moves onto it."""
        count = math.ceil(self.cells[-1]) * factor
        lines = np.interp(np.linspace(0, self.cells[-1], count + 1), self.cells, self.positions)
        nearest = np.abs(lines - self.aligned[:, None]).argmin(axis=1)
        is_inner = (nearest > 0) & (nearest < count)
        lines[nearest[is_inner]] = self.aligned[is_inner]
        return lines


def gradings(edges: Floats, densities: Floats, bounds: Floats) -> list[HeatGrading]:
    """Grade x and y within `bounds`, given (n, 2, 2) edges and the heat density beside each."""
    along = edges[:, 1] - edges[:, 0]
    weights = densities[:, None] * np.abs(along[:, ::-1])
    weights = weights / (weights.sum() or 1.0)
    counts = np.ceil(np.linalg.norm(along, axis=1) / _NEAR).astype(int)
    edge, index = expand(counts)
    points = edges[edge, 0] + along[edge] * ((index + 0.5) / counts[edge])[:, None]
    found = []
    for axis, ends in enumerate(bounds.T):
        shares = (weights[:, axis] / counts)[edge]
        binned, positions = np.histogram(points[:, axis], _BINS, tuple(ends), weights=shares)
        width = positions[1] - positions[0]
        kernel = (width * np.abs(np.arange(1 - _BINS, _BINS)) + _NEAR) ** -2.0
        density = _GRADED_CELLS * np.sqrt(np.convolve(binned.clip(min=0), kernel, "valid"))
        density += _EVEN_CELLS / np.ptp(bounds, axis=0).max()
        is_straight = np.abs(along[:, axis]) < 1e-6
        places, which = np.unique(edges[is_straight, 0, axis].round(6), return_inverse=True)
        aligned = places[np.bincount(which, weights[is_straight, axis]) > _ALIGNED_SHARE]
        found.append(HeatGrading(positions, np.cumsum(np.append(0.0, density * width)), aligned))
    return found
