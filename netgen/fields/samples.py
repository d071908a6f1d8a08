"""The voltage and the current density at any points.

The voltage is interpolated by the shape functions of the point's cell. The current density is known
only at the cells' centres x_c, so it is recovered, as in Zienkiewicz and Zhu's patch recovery, by a
weighted least-squares fit over the neighbouring cells of the same material:

    J(x) = a,  where a and B minimise the sum over c of w_c |a + B (x_c - x) - J_c|^2.

References
----------
O. C. Zienkiewicz and J. Z. Zhu, The superconvergent patch recovery and a posteriori error
estimates, Int. J. Numer. Meth. Eng. 33 (1992).
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from netgen.fields.location import CellLocator, Location
from netgen.fields.points import cells_of, checked_points, layer_number
from netgen.fields.table import Columns, write_table
from netgen.fields.words import axis_names, density_of, own_values, span
from netgen.geometry.contacts import on_conductor
from netgen.geometry.layout import Layout
from netgen.grids.centred import CentredCells
from netgen.model import checks
from netgen.model.options import Options
from netgen.model.physics import PHYSICS
from netgen.network.solution import Solution
from netgen.support.arrays import NONE, Bools, Floats, Ints
from netgen.support.atomic import StrPath
from netgen.support.errors import InputError, place
from netgen.support.wording import counted

MOST_POINTS = 1_000_000  # each holds a patch of up to 27 cells in memory
MOST_PROBES = 1_000  # each needs a solve of its own for its error
_RIDGE = 1e-6  # leaves no slope across a patch that is one cell thick, and barely biases others


@dataclass(frozen=True, eq=False, repr=False)
class Samples:
    """The field at some points, from `Solution.at` or `Solution.along`.

    Each array has the shape of the points that were given; for one point, `voltage` is a number.
    In a thermal problem, read °C for volts and watts for amperes.

    Attributes
    ----------
    points : ndarray, (..., dimensions)
        In the problem's units.
    distance : ndarray or None
        Along a line: how far each point is from its start, in the problem's units.
    voltage : ndarray
        In volts; NaN off the conductor, and where nothing fixes it.
    current_density : ndarray, (..., dimensions)
        In `current_density_unit`; NaN off the conductor, and within an ideal terminal, a via or a
        perfect conductor.
    current_density_unit : str
    voltage_error : float or None
        With `tol`, an estimate of the error of any of the voltages. Else they are the network's.
    current_density_error : ndarray or None
        With `tol`, where the adaptive elements solve the problem: an estimate of the size of each
        density's error. Else the densities are the network's.
    accuracy : str
        The same, in words.
    warnings : tuple of str
    """

    points: Floats
    distance: Floats | None
    voltage: Floats
    current_density: Floats
    current_density_unit: str
    voltage_error: float | None
    current_density_error: Floats | None
    accuracy: str
    warnings: tuple[str, ...]
    _physics: str
    _axes: str
    _units: str

    def __repr__(self) -> str:
        return f"<Samples: {counted(np.size(self.voltage), 'point')}; {self.accuracy}>"

    def to_dict(self) -> dict[str, Any]:
        """Give the values as plain data, as `rnetgen field --json` prints them.

        Returns
        -------
        dict
            It has the attributes, with None for NaN. A thermal problem's keys have `temperature`
            and `heat_flux` in place of `voltage` and `current_density`.
        """
        potential, density = PHYSICS[self._physics].potential, PHYSICS[self._physics].density_key
        return {
            "points": _plain(self.points),
            "distance": _plain(self.distance),
            potential: _plain(self.voltage),
            density: _plain(self.current_density),
            "units": self._units,
            f"{density}_unit": self.current_density_unit,
            f"{potential}_error": self.voltage_error,
            f"{density}_error": _plain(self.current_density_error),
            "accuracy": self.accuracy,
            "warnings": list(self.warnings),
        }

    def to_csv(self, path: StrPath) -> None:
        """Write a row for each point, under a header that gives the units.

        Parameters
        ----------
        path : path
            The CSV file to write. Where there is no value, its cell is empty.
        """
        write_table(path, self._columns())

    def _columns(self) -> Columns:
        words, width = PHYSICS[self._physics], len(self._axes)
        points, density = (a.reshape(-1, width).T for a in (self.points, self.current_density))
        columns = {(axis, self._units): a for axis, a in zip(self._axes, points, strict=True)}
        if self.distance is not None:
            columns["distance", self._units] = self.distance
        columns[words.potential, words.potential_unit] = voltage = np.ravel(self.voltage)
        if self.voltage_error is not None:
            error = np.where(np.isnan(voltage), np.nan, self.voltage_error)
            columns[f"{words.potential}_error", words.difference_unit] = error
        for axis, along in zip(self._axes, density, strict=True):
            columns[f"{words.density_key}_{axis}", self.current_density_unit] = along
        if self.current_density_error is not None:
            errors = np.ravel(self.current_density_error)
            columns[f"{words.density_key}_error", self.current_density_unit] = errors
        return columns


def _plain(values: Floats | None) -> Any:
    return None if values is None else np.where(np.isnan(values), np.array(None), values).tolist()


def along_line(
    solution: Solution, corners: ArrayLike, count: int, on: str | None, options: Options
) -> Samples:
    """Sample the field at `count` equally spaced points of a polyline, with its two ends."""
    at = checked_points(corners, cells_of(solution.network).layout.dimensions)
    if at.ndim != 2 or not np.ptp(at, axis=0).any():
        raise InputError("a line needs two or more different points")
    if checks.count("count", count, MOST_POINTS) < 2:
        raise InputError("count must be 2 or more, since a line has two ends")
    reached = np.append(0, np.cumsum(np.linalg.norm(np.diff(at, axis=0), axis=1)))
    distance = np.linspace(0, reached[-1], count)
    points = np.column_stack([np.interp(distance, reached, along) for along in at.T])
    return replace(at_points(solution, points, on, options), distance=distance)


def at_points(solution: Solution, points: ArrayLike, on: str | None, options: Options) -> Samples:
    """Sample the network's field at points or, with `options.tol`, solve again for them."""
    layout, words = cells_of(solution.network).layout, solution._words
    given = checked_points(points, layout.dimensions)
    placed, is_on = _placed(layout, given.reshape(-1, layout.dimensions), on, options)
    locator = CellLocator(solution.network)
    found = locator.locate(placed[is_on])
    voltage, density = np.full(len(placed), np.nan), np.full(placed.shape, np.nan)
    seen = np.flatnonzero(is_on)[found.tile != NONE]
    found = Location(*(part[found.tile != NONE] for part in found))
    voltage[seen] = _interpolated(solution, locator, found)
    has_field = locator.is_resistive[found.tile]
    inside = seen[has_field]
    density[inside] = _recovered(solution, locator, found.tile[has_field], placed[inside])
    off, far = np.count_nonzero(~is_on), np.count_nonzero(is_on) - len(seen)
    warnings = [
        f"{count:,} of the {len(placed):,} points {'is' if count == 1 else 'are'} {reason}"
        for count, reason in ((off, "off the conductor"), (far, "too far from any cell"))
        if count
    ]
    (name, unit), shape = density_of(solution), given.shape[:-1]
    accuracy, error, errors = f"these are {own_values(solution)}", None, None
    if options.tol is not None:
        from netgen.fields.tolerance import solved_at

        exact = solved_at(solution, placed[is_on], on, options)
        voltage[is_on], error = exact.voltages, exact.voltage_error
        warnings += exact.warnings
        accuracy = f"the error of the {words.potential} is an estimate; for the {name}, {accuracy}"
        if exact.densities is not None:
            errors, accuracy = np.full(len(placed), np.nan), "the errors are estimates"
            within = np.isnan(density[:, 0])
            density[is_on], errors[is_on] = exact.densities
            density[within] = errors[within] = np.nan
    return Samples(
        given,
        None,
        voltage.reshape(shape)[()],
        density.reshape(given.shape) + 0.0,
        unit,
        error,
        None if errors is None else errors.reshape(shape)[()],
        accuracy,
        tuple(warnings),
        solution.network.physics,
        axis_names(layout),
        layout.problem.units,
    )


def _placed(
    layout: Layout, points: Floats, on: str | None, options: Options
) -> tuple[Floats, Bools]:
    """Move points to their layer in the layout's plane, and say which are on the conductor."""
    most, layers = MOST_POINTS if options.tol is None else MOST_PROBES, layout.layers
    if len(points) > most:
        limit = f"with a tolerance, each point is a probe, so at most {most:,} can be read"
        raise InputError(limit if options.tol else f"at most {most:,} points can be read at once")
    if on is None and layers.names:
        raise InputError(f"say which layer the points are on: {', '.join(layers.names)}")
    layer = 0 if on is None else layer_number(layout, on)
    placed = points + layers.shift(layer) if layers.names else points
    is_on = on_conductor(layout, placed) & (layers.at(placed) == layer)
    if not is_on.any():
        one = f"the point {place(points[0])} is not"
        which = one if len(points) == 1 else "none of the points is"
        raise InputError(f"{which} on the conductor, which spans {span(layout)}")
    return placed, is_on


def _interpolated(solution: Solution, locator: CellLocator, found: Location) -> Floats:
    """Interpolate the nodal voltages at located points."""
    cells = cells_of(solution.network)
    corners = cells.at_points(solution.voltages)[locator.tiles.corners[found.tile]]
    values = (found.weights * corners).sum(axis=1)
    if isinstance(cells, CentredCells):  # a bubble function gives the centre its node's own value
        bubble = found.weights.min(axis=1) * corners.shape[1]
        values += bubble * (solution.voltages[cells.node[found.tile]] - corners.mean(axis=1))
    return np.asarray(values)


def _recovered(solution: Solution, locator: CellLocator, tile: Ints, points: Floats) -> Floats:
    """Recover the current density at points, each of which lies in a resistive `tile`."""
    cells, tiles, count = cells_of(solution.network), locator.tiles, len(tile)
    is_wanted = np.zeros(len(tiles.node), dtype=bool)
    is_wanted[tiles.corners[tile]] = True
    near = np.flatnonzero(is_wanted[tiles.corners].any(axis=1) & locator.is_resistive)
    corners, own = tiles.corners[near], near.searchsorted(tile)
    rows = np.arange(len(near)).repeat(corners.shape[1])
    touches = sparse.csr_array(
        (np.ones(corners.size), (rows, corners.ravel())), (len(near), len(is_wanted))
    )
    # A point's patch is the cells that share a corner with its own.
    point, other = (touches[own] @ touches.T).tocoo().coords
    live = locator.field_index[near]
    regions, sigma = cells.regions[live], tiles.conductivity[near]
    is_smooth = np.array([callable(r.quantity) for r in cells.layout.problem.regions])[regions]
    material = np.column_stack(
        [np.where(is_smooth, -1 - regions, sigma), cells.layout.anisotropy[regions]]
    )
    is_alike = (material[other] == material[own[point]]).all(axis=1)
    point, other = point[is_alike], other[is_alike]
    centres, sizes = tiles.positions[corners].mean(axis=1), np.ptp(tiles.positions[corners], axis=1)
    offsets = (centres[other] - points[point]) / sizes[own[point]]
    # A graded mesh has far larger neighbours, whose distant centres should count for little.
    weights = 1 / (1 + (offsets**2).sum(axis=1)) ** 2
    weights /= np.bincount(point, weights)[point]
    average = sparse.csr_array((weights, (point, np.arange(len(point)))), (count, len(point)))
    values, width = solution.current_density[live[other]], points.shape[1]
    middle, mean = average @ offsets, average @ values
    spread, change = offsets - middle[point], values - mean[point]

    def covariance(part: Floats) -> Floats:
        products = (spread[:, :, None] * part[:, None]).reshape(-1, width**2)
        return np.asarray(average @ products).reshape(-1, width, width)

    slopes = np.linalg.solve(covariance(spread) + _RIDGE * np.eye(width), covariance(change))
    return np.asarray(mean - np.einsum("pd,pde->pe", middle, slopes))
