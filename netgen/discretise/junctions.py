"""Finding junctions: corners whose λ is so small that no grid can follow the potential into them.

They are where good conductors meet in a point across poor ones.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from netgen.geometry.eigenfunctions import CornerEigenfunctions
from netgen.geometry.layout import Layout
from netgen.geometry.singularities import JUNCTION_EXPONENT, Features
from netgen.grids.fit import is_rectilinear, wanted_lines
from netgen.grids.graded import is_crowded
from netgen.grids.lattice import Lattice
from netgen.grids.raster import contact_sides, rasterise
from netgen.support.arrays import Bools, Floats, Ints

_EVEN_LIMIT = 0.7  # λ below this slows an even grid
_MOST_CONTRAST = 1e16


@dataclass(frozen=True, eq=False)
class Junctions:
    """Within its `reach` of a junction's point there is nothing but its fan."""

    modes: CornerEigenfunctions
    exponents: Floats
    points: Floats
    reaches: Floats

    def potential(self, junction: Ints, offsets: Floats) -> tuple[Floats, Floats]:
        return self.modes.potential(self.exponents, junction, offsets)


def find_junctions(features: Features, *, is_even: bool) -> Junctions | None:
    """For an even grid or a graded one. None unless the problem is flat, and has some, and each
    has one slow mode only.
    """
    layout = features.layout
    if layout.dimensions == 3 or layout.varies_smoothly or layout.is_anisotropic or layout.films:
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
    """Of the junctions that an outline does not show: in a map, or along a solid's edges."""
    has_edges = layout.dimensions == 3 and len(layout.regions) > 1 and is_rectilinear(layout)
    if layout.varies_smoothly or not (layout.maps or has_edges):
        return 1.0
    limit = _EVEN_LIMIT if is_crowded(layout) else JUNCTION_EXPONENT
    return min(float(found.exponents.min(initial=1.0)) for found in _of_grid(layout, limit))


def _slow(modes: CornerEigenfunctions, points: Floats, reaches: Floats, limit: float) -> Junctions:
    modes = modes[modes.mismatch(np.array([limit]))[:, 0] < 0]
    return Junctions(
        modes, modes.exponents_below(limit), points[modes.corner], reaches[modes.corner]
    )


def _of_outline(features: Features) -> Junctions | None:
    corners = np.flatnonzero(features.exponents < JUNCTION_EXPONENT)
    if not len(corners):
        return None
    stars = [features.stars[corner] for corner in corners]
    most = max(len(star.bearings) for star in stars)

    def table(rows: list[np.ndarray]) -> np.ndarray:
        return np.array([np.pad(row, (0, most - len(row)), mode="edge") for row in rows])

    sigmas = table([star.sigmas[0] for star in stars])
    held = features.layout.is_ideal[table([star.contacts[0] for star in stars])]
    bearings = table([star.bearings for star in stars])
    held[:, 1:] &= np.diff(bearings) > 0
    reaches = np.minimum(features.sizes[corners], [star.lengths.min() for star in stars])
    found = _slow(
        CornerEigenfunctions.of(bearings, sigmas, held),
        features.points[corners],
        reaches,
        JUNCTION_EXPONENT,
    )
    # Each good sector past the second adds a slow mode.
    rises = np.sign(sigmas.clip(max=1e300) - np.roll(sigmas.clip(max=1e300), 1, axis=1))
    peaks = [(np.diff(turns := row[row != 0], append=turns[:1]) < 0).sum() for row in rises]
    return found if len(found.points) == len(corners) and max(peaks) <= 2 else None


def _of_grid(layout: Layout, limit: float) -> list[Junctions]:
    """In each plane of two axes, on the coarsest grid that fits."""
    raster = rasterise(layout, Lattice(tuple(wanted_lines(layout))))
    is_owned = layout.is_ideal[raster.owner] & (raster.conductivity > 0)
    sigma = np.pad(np.where(is_owned, np.inf, raster.conductivity), 1)
    sides = contact_sides(raster)
    # For each axis, whether a cell's lower side across it is on a terminal.
    held = np.zeros((sigma.ndim, *sigma.shape), dtype=bool)
    above = sides.cell + 1 + sides.upper * (np.arange(sigma.ndim)[:, None] == sides.axis)
    ideal = layout.is_ideal[sides.entry]
    held[(sides.axis[ideal], *above[:, ideal])] = True
    return [
        _in_plane(raster.lattice, axes, sigma, held, limit)
        for axes in combinations(range(sigma.ndim), 2)
    ]


def _in_plane(
    lattice: Lattice, axes: tuple[int, int], sigma: Floats, held: Bools, limit: float
) -> Junctions:
    cells, upright, level = (np.moveaxis(a, axes, (0, 1)) for a in (sigma, *held[list(axes)]))
    sigmas = np.stack([cells[1:, 1:], cells[:-1, 1:], cells[:-1, :-1], cells[1:, :-1]], axis=-1)
    rays = np.stack([level[1:, 1:], upright[1:, 1:], level[:-1, 1:], upright[1:, :-1]], axis=-1)
    is_mixed = (sigmas != sigmas[..., :1]).any(axis=-1) | rays.any(axis=-1)
    index = np.nonzero(is_mixed)[:2]
    lines = [lattice.lines[axis] for axis in axes]
    gaps = [np.diff(along, prepend=-np.inf, append=np.inf) for along in lines]
    room = [np.minimum(gap[i], gap[i + 1]) for gap, i in zip(gaps, index, strict=True)]
    points = np.column_stack([along[i] for along, i in zip(lines, index, strict=True)])
    bearings = np.tile(np.arange(4) * np.pi / 2, (len(points), 1))
    modes = CornerEigenfunctions.of(bearings, sigmas[is_mixed], rays[is_mixed])
    return _slow(modes, points, np.minimum(*room), limit)
