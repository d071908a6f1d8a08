"""A cut-cell grid for solids with spheres.

Each resistor near a sphere gets the effective conductivity of what lies in its control volume: the
harmonic mean along it (materials in series), or the arithmetic mean across it (in parallel). Where
the sphere is a terminal, the series form shortens the resistor to end on the true surface, as in
the Shortley-Weller scheme. The result is not a bound.
"""

import math
from dataclasses import replace
from itertools import product

import numpy as np

from netgen.geometry.layout import Layout, shapes_of
from netgen.grids.attachment import CornerSites
from netgen.grids.cells import LatticeCells, cell_index
from netgen.grids.corners import CornerNumbering
from netgen.grids.fit import required_lines
from netgen.grids.guards import sphere_clearances, tangent_warnings
from netgen.grids.lattice import Lattice
from netgen.grids.raster import Raster, contact_sides, rasterise
from netgen.grids.resistors import assemble
from netgen.model.options import Options
from netgen.model.shapes import Sphere
from netgen.network.network import Network
from netgen.support.arrays import NONE, Floats, Ints, corner_offsets
from netgen.wiring.connection import Wiring, connect
from netgen.wiring.terminals import attach

# Samples each way across a quarter of a resistor's section: more follow a sphere better, slower.
_SECTION_SAMPLES = 4
# A resistor outside the conductor keeps this fraction of the least conductance, so no node floats.
_CONDUCTANCE_FLOOR = 1e-7
# A crossing within this fraction of a resistor's end is moved there, to avoid a near short circuit.
_END_TOLERANCE = 1e-4
# Grid points in a void or a perfect conductor are no nodes, but cost time and memory too.
_POINTS_A_NODE = 3


def sphere_lattice(layout: Layout, refinement: int, options: Options) -> Lattice:
    """Make a piecewise uniform grid, with small cells at each sphere and larger ones far off.

    `refinement` is the refinement factor: it multiplies the number of cells along each axis.
    """
    spheres, lines = layout.spheres, []
    clearances = sphere_clearances(layout, skips_perfect_shells=True)
    sizes = np.minimum([sphere.radius for sphere in spheres], 2 * clearances)
    # Round a terminal the field falls only as 1/r², and most of the resistance is there.
    terminals = [entry.shape for entry in layout.problem.terminals]
    growth = np.array([0.5 if any(one is sphere for one in terminals) else 1 for sphere in spheres])
    for axis, knots in enumerate(required_lines(layout)):
        centres = np.array([sphere.center[axis] for sphere in spheres])
        radii = np.array([sphere.radius for sphere in spheres])
        for knot in (centres[:, None] + radii[:, None] * [-1, 1, -3, 3, -9, 9]).T.ravel():
            if knots[0] < knot < knots[-1] and np.abs(knots - knot).min() > sizes.min() / 2:
                knots = np.union1d(knots, [knot])
        away = np.abs((knots[:-1, None] + knots[1:, None]) / 2 - centres) - radii
        wanted = np.where(away < 0, sizes / 2, growth * np.maximum(sizes, 1.5 * away)).min(axis=1)
        counts = np.round(np.diff(knots) / wanted).clip(min=1) * refinement
        options.require_within_limit(counts.sum())
        marks = np.append(0, np.cumsum(counts))
        lines.append(np.interp(np.arange(marks[-1] + 1), marks, knots))
    options.require_within_limit(math.prod(map(len, lines)) / _POINTS_A_NODE)
    lattice = Lattice(tuple(lines))
    raster = rasterise(layout, lattice)
    is_resistive = layout.in_siemens(raster.conductivity, raster.owner) > 0
    options.require_within_limit(float(is_resistive.sum()))
    return lattice


def cut_network(layout: Layout, lattice: Lattice) -> Network:
    """Build the vertex-centred network, with the resistors near spheres corrected."""
    raster = rasterise(layout, lattice)
    raster = _with_cut_cells_resistive(raster)
    corners = CornerNumbering.of(raster.conductivity > 0)
    wiring = assemble(raster, corners)
    attach(raster.layout, CornerSites(raster, corners, contact_sides(raster)), wiring)
    _correct_cut_resistors(raster, wiring)
    network, node = connect(layout, wiring)
    return replace(
        network,
        cells=LatticeCells(raster, corners, node),
        warnings=(*network.warnings, *tangent_warnings(layout)),
    )


def _material_at(raster: Raster, points: Floats, axis: int = 0) -> tuple[Floats, Ints]:
    """Give each point's conductivity along an axis, and its ideal terminal entry or NONE.

    The conductivity is infinite within such a terminal, and 0 off the grid.
    """
    layout, flat = raster.layout, points.reshape(-1, 3)
    x, y, z = cell_index(raster.lattice, flat.T)
    region, owner = (
        table[raster.slab[z], raster.face[x, y]] for table in (layout.painted, layout.owner)
    )
    for number, shape in enumerate(shapes_of(layout.problem)):
        if isinstance(shape, Sphere):
            if number < len(layout.regions):
                painted, label = region, number
            else:
                painted, label = owner, number - len(layout.regions)
            inside = _squared_distances(flat, shape) <= shape.radius**2
            painted[inside & (painted < label)] = label
    sigma = np.zeros(len(flat))
    for number in np.flatnonzero(np.bincount(region + 1)[1:]).tolist():
        sigma[region == number] = layout.conductivity(number, flat[region == number])
    sigma *= layout.anisotropy[region, axis]
    for coordinates, lines in zip(flat.T, raster.lattice.lines, strict=True):
        sigma[(coordinates <= lines[0]) | (coordinates > lines[-1])] = 0.0
    owner = np.where(layout.is_ideal[owner] & (sigma > 0), owner, NONE)
    sigma[owner != NONE] = np.inf
    return sigma.reshape(points.shape[:-1]), owner.reshape(points.shape[:-1])


def _squared_distances(points: Floats, sphere: Sphere) -> Floats:
    offsets = points - sphere.center
    return np.asarray(np.einsum("ij,ij->i", offsets, offsets))


def _near_surface(layout: Layout, points: Floats, reach: Floats) -> Ints:
    """Give the indices of the points that are within `reach` of any sphere's surface."""
    near = np.zeros(len(points), dtype=bool)
    for sphere in layout.spheres:
        near |= np.abs(_squared_distances(points, sphere) ** 0.5 - sphere.radius) <= reach
    return np.flatnonzero(near)


def _widths_at(lattice: Lattice, points: Floats, side: int) -> Floats:
    """Give the widths of the cell above (1) or below (0) each point; 0 beyond the grid."""
    found = [
        np.pad(widths, 1)[np.searchsorted(lines, values, "right" if side else "left")]
        for lines, widths, values in zip(lattice.lines, lattice.widths, points.T, strict=True)
    ]
    return np.column_stack(found)


def _with_cut_cells_resistive(raster: Raster) -> Raster:
    """Mark every cell that holds any resistive material as resistive, so that it has resistors."""
    lattice = raster.lattice
    centres = lattice.centres_of(np.indices(lattice.shape).reshape(3, -1))
    widths = _widths_at(lattice, centres, 1)
    cut = _near_surface(raster.layout, centres, np.linalg.norm(widths, axis=1) / 2)
    inside_corners = centres[cut, None] + widths[cut, None] * 0.9999 * (corner_offsets(3) - 0.5)
    sigma, _ = _material_at(raster, inside_corners)
    best = np.where(np.isfinite(sigma), sigma, 0).max(axis=1, initial=0)
    conductivity, owner = raster.conductivity.copy(), raster.owner.copy()
    is_resistive = (conductivity > 0) & np.isfinite(conductivity) & (owner == NONE)
    changed = (best > 0) & ~is_resistive.flat[cut]
    conductivity.flat[cut[changed]], owner.flat[cut[changed]] = best[changed], NONE
    return replace(raster, conductivity=conductivity, owner=owner)


def _correct_cut_resistors(raster: Raster, wiring: Wiring) -> None:
    """Update the wiring: the points in spherical terminals, and the resistors near any sphere."""
    layout, lattice, positions = raster.layout, raster.lattice, wiring.positions
    # Drawn inward, so that a point on the grid's boundary does not count as off the grid.
    inward = positions * (1 - 1e-12) + layout.bounds.mean(axis=0) * 1e-12
    sigma, owner = _material_at(raster, inward)
    for index, footprint in enumerate(layout.terminals):
        if not footprint.is_exact:
            wiring.dirichlet[index] = np.union1d(
                wiring.dirichlet[index], np.flatnonzero(owner == index)
            )
    starts, middles = positions[wiring.ends[:, 0]], positions[wiring.ends].mean(axis=1)
    sizes = np.stack([_widths_at(lattice, middles, side) for side in (0, 1)])
    cut = _near_surface(layout, middles, np.linalg.norm(sizes.max(axis=0), axis=1))
    axes = np.abs(middles - starts)[cut].argmax(axis=1)
    floor = _CONDUCTANCE_FLOOR * wiring.conductances.min(initial=np.inf)
    for axis in range(3):
        edges = cut[axes == axis]
        found = _cut_conductances(raster, middles[edges], sizes[:, edges], axis)
        wiring.conductances[edges] = np.maximum(found, floor)
    is_perfect = np.isinf(sigma[wiring.ends[cut]]).all(axis=1)
    wiring.shorts = np.concatenate([wiring.shorts, wiring.ends[cut[is_perfect]]])


def _cut_conductances(raster: Raster, middles: Floats, sizes: Floats, axis: int) -> Floats:
    """Compute the conductances along an axis, summed over the four quarters of each section.

    A quarter takes the series mean if it holds no insulator, and either holds a perfect conductor
    or is at a sphere that conducts better than its surroundings. Otherwise it takes the parallel
    mean.
    """
    first, second = (other for other in range(3) if other != axis)
    length, total = sizes[1, :, axis], np.zeros(len(middles))
    is_better_inside = _is_better_inside(raster, middles)
    along, fractions = _split_at_spheres(raster.layout, middles, length, axis)
    for sides in corner_offsets(2):
        reach = np.zeros((len(middles), 1, 3))
        reach[:, 0, axis] = length
        for other, side in zip((first, second), sides, strict=True):
            reach[:, 0, other] = sizes[side, :, other] * (side - 0.5)
        on_line = np.full((*along.shape, 3), 1e-6)
        on_line[..., axis] = along
        line = _material_at(raster, middles[:, None] + reach * on_line, axis)[0]
        face = _sampled_section(raster, middles, reach[:, 0] * (np.arange(3) != axis), axis)
        with np.errstate(divide="ignore"):
            series = 1 / (fractions / np.where(fractions > 0, line, 1)).sum(axis=1)
        series = np.where(np.isinf(series), 0, series)
        parallel = np.where(np.isinf(face), series[:, None], face).mean(axis=1)
        both = np.concatenate([line, face], axis=1)
        in_series = (both > 0).all(axis=1) & (np.isinf(both).any(axis=1) | is_better_inside)
        area = np.abs(reach[:, 0, first] * reach[:, 0, second])
        total += np.where(in_series, series, parallel) * area
    return np.asarray(total / length * raster.layout.metres)


def _sampled_section(raster: Raster, corners: Floats, diagonals: Floats, axis: int) -> Floats:
    """Give (n, samples): the conductivity over rectangles that are normal to an axis.

    Most are clear of every sphere, and one sample then stands for all.
    """
    across = (np.arange(_SECTION_SAMPLES) + 0.5) / _SECTION_SAMPLES
    offsets = np.insert(list(product(across, across)), axis, 0.0, axis=1)
    centres = corners + diagonals / 2
    found = _material_at(raster, centres, axis)[0][:, None].repeat(len(offsets), axis=1)
    cut = _near_surface(raster.layout, centres, np.linalg.norm(diagonals, axis=1) / 2)
    found[cut] = _material_at(raster, corners[cut, None] + diagonals[cut, None] * offsets, axis)[0]
    return found


def _split_at_spheres(
    layout: Layout, middles: Floats, lengths: Floats, axis: int
) -> tuple[Floats, Floats]:
    """Split resistors at the spheres. Give the parts' middles and lengths, as fractions of each."""
    cuts = np.tile([-0.5, 0.5], (len(middles), 1))
    for sphere in layout.spheres:
        offsets = sphere.center - middles
        aside = (np.delete(offsets, axis, 1) ** 2).sum(axis=1)
        half = np.sqrt((sphere.radius**2 - aside).clip(min=0))
        roots = (offsets[:, [axis]] + half[:, None] * [-1, 1]) / lengths[:, None]
        roots[(half[:, None] == 0) | (np.abs(roots) > 0.5 - _END_TOLERANCE)] = 0.5
        cuts = np.sort(np.hstack([cuts, roots]))
        cuts = cuts[:, : (cuts < 0.5).sum(axis=1).max(initial=1) + 1]
    fractions, centres = np.diff(cuts), (cuts[:, :-1] + cuts[:, 1:]) / 2
    return np.where(fractions > 0, centres, centres[:, :1]), fractions


def _is_better_inside(raster: Raster, points: Floats) -> np.ndarray:
    """Tell whether the nearest sphere's surface has the better conductor on its inner side."""
    spheres = raster.layout.spheres
    distances = [np.abs(np.linalg.norm(points - s.center, axis=1) - s.radius) for s in spheres]
    nearest = np.argmin(distances, axis=0)
    centre = np.array([s.center for s in spheres])[nearest]
    radius = np.array([s.radius for s in spheres])[nearest]
    from_centre = np.linalg.norm(points - centre, axis=1).clip(1e-300)
    outward = (points - centre) * (radius / from_centre)[:, None]
    inner, outer = (_material_at(raster, centre + outward * scale)[0] for scale in (0.999, 1.001))
    return np.asarray(inner > outer)
