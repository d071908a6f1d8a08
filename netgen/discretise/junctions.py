"""Finding junctions: singular corners between materials, where no grid can follow the potential.

They are where good conductors meet in a point across poor ones. The potential there goes as
r^λ·f(angle), and λ, the least eigenvalue of the corner's angular problem, is near 0.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from netgen.geometry.eigenfunctions import CornerEigenfunctions
from netgen.geometry.layout import Layout
from netgen.geometry.singularities import JUNCTION_EXPONENT, Features
from netgen.grids.fit import is_rectilinear, required_lines
from netgen.grids.graded import has_too_many_lines
from netgen.grids.lattice import Lattice
from netgen.grids.raster import contact_sides, rasterise
from netgen.support.arrays import Bools, Floats, Ints

_EVEN_LIMIT = 0.7  # λ below this slows an even grid
_MOST_CONTRAST = 1e16  # past it, rounding loses the poor conductor beside the good one


@dataclass(frozen=True, eq=False)
class Junctions:
    """Each junction's mode, λ and point. Within its reach there are only its own sectors."""

    modes: CornerEigenfunctions
    exponents: Floats
    points: Floats
    reaches: Floats

    def potential(self, junction: Ints, offsets: Floats) -> tuple[Floats, Floats]:
        """The factors r^λ and f(angle) of the exact potential, at offsets from these junctions."""
        return self.modes.potential(self.exponents, junction, offsets)


def find_junctions(features: Features, *, is_even: bool) -> Junctions | None:
    """The junctions that an even grid, or else a graded one, needs corrected.

    None unless the problem is flat, and has some, and each has only one mode of small λ.
    """
    layout = features.layout
    if (
        layout.dimensions == 3
        or layout.varies_smoothly
        or layout.is_anisotropic
        or layout.robin_contacts
    ):
        return None
    found: Junctions | None
    if is_even or layout.maps:
        found = _of_grid(layout, _EVEN_LIMIT if is_even else JUNCTION_EXPONENT)[0]
    else:
        found = _of_outline(features)
    if found is None or not len(found.points):
        return None
    sigmas = found.modes.sigmas
    for probe in layout.probes:
        if (np.hypot(*(found.points - probe.point).T) < 1e-3 * found.reaches).any():
            return None
    if (sigmas.max(axis=1) > _MOST_CONTRAST * sigmas.min(axis=1)).any():
        return None
    return found if len(np.unique(found.modes.corner)) == len(found.points) else None


def least_grid_exponent(layout: Layout) -> float:
    """The least λ of the junctions that no outline shows: in a map, or along a solid's edges."""
    has_edges = layout.dimensions == 3 and len(layout.regions) > 1 and is_rectilinear(layout)
    if layout.varies_smoothly or not (layout.maps or has_edges):
        return 1.0
    limit = _EVEN_LIMIT if has_too_many_lines(layout) else JUNCTION_EXPONENT
    return min(float(found.exponents.min(initial=1.0)) for found in _of_grid(layout, limit))


def _slow(modes: CornerEigenfunctions, points: Floats, reaches: Floats, limit: float) -> Junctions:
    """Those of the corners whose λ is below `limit`."""
    modes = modes[modes.mismatch(np.array([limit]))[:, 0] < 0]
    kept = modes.corner
    return Junctions(modes, modes.exponents_below(limit), points[kept], reaches[kept])


def _of_outline(features: Features) -> Junctions | None:
    """The junctions among the outline's corners; None if any of them cannot be corrected."""
    corners = np.flatnonzero(features.exponents < JUNCTION_EXPONENT)
    if not len(corners):
        return None
    stars = [features.stars[corner] for corner in corners]
    most = max(len(star.bearings) for star in stars)

    def table(rows: list[np.ndarray]) -> np.ndarray:
        return np.array([np.pad(row, (0, most - len(row)), mode="edge") for row in rows])

    sigmas = table([star.sigmas[0] for star in stars])
    is_dirichlet = features.layout.is_ideal[table([star.contacts[0] for star in stars])]
    bearings = table([star.bearings for star in stars])
    is_dirichlet[:, 1:] &= np.diff(bearings) > 0
    reaches = np.minimum(features.sizes[corners], [star.lengths.min() for star in stars])
    modes = CornerEigenfunctions.of(bearings, sigmas, is_dirichlet)
    found = _slow(modes, features.points[corners], reaches, JUNCTION_EXPONENT)
    # Each good sector past the second adds a slow mode.
    rises = np.sign(sigmas.clip(max=1e300) - np.roll(sigmas.clip(max=1e300), 1, axis=1))
    slopes = [row[row != 0] for row in rises]
    peaks = [(np.diff(slope, append=slope[:1]) < 0).sum() for slope in slopes]
    return found if len(found.points) == len(corners) and max(peaks) <= 2 else None


def _of_grid(layout: Layout, limit: float) -> list[Junctions]:
    """The junctions in each plane of two axes, on the coarsest grid that fits."""
    raster = rasterise(layout, Lattice(tuple(required_lines(layout))))
    is_owned = layout.is_ideal[raster.owner] & (raster.conductivity > 0)
    sigma = np.pad(np.where(is_owned, np.inf, raster.conductivity), 1)
    sides = contact_sides(raster)
    # For each axis, whether a cell's lower side across it is on a terminal.
    is_dirichlet = np.zeros((sigma.ndim, *sigma.shape), dtype=bool)
    above = sides.cell + 1 + sides.upper * (np.arange(sigma.ndim)[:, None] == sides.axis)
    ideal = layout.is_ideal[sides.entry]
    is_dirichlet[(sides.axis[ideal], *above[:, ideal])] = True
    planes = combinations(range(sigma.ndim), 2)
    return [_in_plane(raster.lattice, axes, sigma, is_dirichlet, limit) for axes in planes]


def _in_plane(
    lattice: Lattice, axes: tuple[int, int], sigma: Floats, is_dirichlet: Bools, limit: float
) -> Junctions:
    """The junctions among a grid's points, each of which has four cells round it in this plane."""
    cells, upright, level = (
        np.moveaxis(a, axes, (0, 1)) for a in (sigma, *is_dirichlet[list(axes)])
    )
    sigmas = np.stack([cells[1:, 1:], cells[:-1, 1:], cells[:-1, :-1], cells[1:, :-1]], axis=-1)
    rays = np.stack([level[1:, 1:], upright[1:, 1:], level[:-1, 1:], upright[1:, :-1]], axis=-1)
    is_mixed = (sigmas != sigmas[..., :1]).any(axis=-1) | rays.any(axis=-1)
    index = np.nonzero(is_mixed)[:2]
    lines = [lattice.lines[axis] for axis in axes]
    widths = [np.diff(along, prepend=-np.inf, append=np.inf) for along in lines]
    room = [np.minimum(width[i], width[i + 1]) for width, i in zip(widths, index, strict=True)]
    points = np.column_stack([along[i] for along, i in zip(lines, index, strict=True)])
    bearings = np.tile(np.arange(4) * np.pi / 2, (len(points), 1))
    modes = CornerEigenfunctions.of(bearings, sigmas[is_mixed], rays[is_mixed])
    return _slow(modes, points, np.minimum(*room), limit)
