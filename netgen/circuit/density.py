"""The highest current density in a net, averaged over a disc.

The density is infinite at an inner corner, but its mean over the copper within a disc is not. That
mean is no more than the greatest density in the disc. So the search is a branch and bound: it
rasterises a patch round each element's densest point, from the densest down, and ends when the
next point is below the best mean so far. A finer patch then centres the best discs.

The error is an estimate. It takes the duality gap of the elements in a disc as the energy of the
error there, which leaves out what other elements add; and it has an allowance for the raster.
"""

from typing import NamedTuple

import numpy as np
import shapely

from netgen.circuit.field import NetField, subdivision
from netgen.circuit.results import PeakDensity
from netgen.elements.cells import INNERMOST
from netgen.meshes.triangles import reference_coordinates
from netgen.support.arrays import NONE, Floats, Ints, Points, xy
from netgen.support.threads import chunks

# Pixels in a disc's radius in the search and at its end, and how many its centre may move by.
_COARSE, _FINE, _MOST_SHIFT = 6, 32, 6
# The raster is turned by this, so that no edge or thin track runs along a row of its pixels.
_ROTATION = np.exp(0.4j)
# The fine raster's error, as a fraction. It is largest where the disc is centred on a sharp corner.
_RASTER_ERROR = 0.02
# A pixel that happens to lie at a singular corner counts as at most twice the fifth densest.
_OUTLIER, _OUTLIER_RANK = 2.0, 5
_TIE = 1.005  # along an even track every point ties with the best; this is within the raster error
_PATCHES_AT_ONCE, _CANDIDATES, _ELEMENTS_AT_ONCE = 24, 4, 20_000
_CUTS = 4  # of each element's edges, so that straight triangles follow its arcs


class _Discs(NamedTuple):
    """Of each patch: the best disc's centre and mean, and the highest mean plus its error."""

    centres: Points
    means: Floats
    upper_bounds: Floats


def peak_density(field: NetField, width: float, drive_error: float) -> PeakDensity:
    """Find the disc of diameter `width` with the highest mean density.

    `drive_error` is the relative error of the net's currents.
    """
    search = _Search(field, width / 2)
    points, peaks, upper_bounds = search.peak_points()
    batches: list[_Discs] = []
    best = upper_bound = missed_peak = -1.0
    while len(points):
        batches.append(search.best_discs(points[:_PATCHES_AT_ONCE], _COARSE))
        best = max(best, batches[-1].means.max())
        upper_bound = max(upper_bound, batches[-1].upper_bounds.max())
        # Copper far narrower than the disc may lie between the pixels. Its peak then bounds it.
        missed_peak = peaks[:_PATCHES_AT_ONCE][batches[-1].means == 0].max(initial=missed_peak)
        is_left = (peaks > _TIE * best) | (upper_bounds > _TIE * upper_bound)
        is_left[:_PATCHES_AT_ONCE] = False
        points, peaks, upper_bounds = points[is_left], peaks[is_left], upper_bounds[is_left]
    coarse = _Discs(*map(np.concatenate, zip(*batches, strict=True)))
    candidates = np.union1d(*np.argsort([-coarse.means, -coarse.upper_bounds])[:, :_CANDIDATES])
    fine = search.best_discs(coarse.centres[candidates], _FINE)
    highest = fine.means.argmax()
    value, centre, layers = fine.means[highest], xy(fine.centres)[highest], field.layout.layers
    error = fine.upper_bounds.max() - value + (_RASTER_ERROR + drive_error) * value
    error = max(error, missed_peak * (1 + _RASTER_ERROR + drive_error) - value)
    x, y = (round(float(at), 3 - int(np.floor(np.log10(width)))) for at in layers.stacked(centre))
    layer = field.layers[layers.at(centre)] if field.layers else None
    return PeakDensity(float(value), float(error), width, (x, y), layer, field.net)


class _Search:
    """The discs of one radius on a net's field."""

    def __init__(self, field: NetField, radius: float) -> None:
        self.field, self.radius = field, radius
        every, at = np.arange(len(field.gaps)), subdivision(3)[0]
        self.points, self.peaks = np.empty(len(every), complex), np.empty(len(every))
        self.boxes = np.empty((len(every), 4))
        for some in chunks(len(every), _ELEMENTS_AT_ONCE):
            position, current, _ = field.evaluate(every[some], at)
            densest = np.arange(len(position)), np.abs(current).argmax(axis=1)
            self.points[some] = position[densest]
            self.peaks[some] = np.abs(current[densest]) * field.to_density[some]
            self.boxes[some] = np.hstack([xy(position).min(axis=1), xy(position).max(axis=1)])
        # All of an element's error may lie in a half disc at its edge, if it has a singular corner.
        # Elsewhere the error is nearly a polynomial, and obeys an inverse inequality.
        areas, degree = field.integrals[0].clip(min=1e-200), field.degree + 1
        least = areas / ((degree + 1) * (degree + 2) / 2) ** 2 * (field.elements.level != INNERMOST)
        error_areas = np.maximum(areas.clip(max=np.pi * radius**2 / 2), least)
        self.errors = (
            np.sqrt(field.gaps * field.conductance.max(1) / error_areas) * field.to_density
        )

    def peak_points(self) -> tuple[Points, Floats, Floats]:
        """The densest point of each cell of a lattice, from the densest down.

        With each come the cell's highest density, and the highest with its error added.
        """
        order = np.argsort(-self.peaks)
        cells = np.round(self.points[order] / (self.radius / 2))
        _, first, cell = np.unique(cells, return_index=True, return_inverse=True)
        upper_bounds = np.zeros(len(first))
        np.maximum.at(upper_bounds, cell, (self.peaks + self.errors)[order])
        chosen = order[np.sort(first)]
        return self.points[chosen], self.peaks[chosen], upper_bounds[np.argsort(first)]

    def best_discs(self, centres: Points, pixels: int) -> _Discs:
        """The best disc whose centre is on the copper, within a few pixels of each of these."""
        moves = _lattice(np.arange(-_MOST_SHIFT, _MOST_SHIFT + 1))
        offsets = _lattice(np.arange(-pixels - _MOST_SHIFT, pixels + _MOST_SHIFT) + 0.5)
        points = centres[:, None] + np.append(moves, offsets) * (_ROTATION * self.radius / pixels)
        element, at = self._located(points)
        # The layers lie side by side, so a wide disc may reach the next.
        own_layer = self.field.layout.layers.at(xy(centres))
        element[self.field.layer[element] != own_layer[:, None]] = NONE
        # The patch's own centre is on the copper, though rounding may put it just off the edge.
        is_allowed = (element[:, : len(moves)] != NONE) | (moves == 0)
        element, at = element[:, len(moves) :], at[:, len(moves) :]
        is_copper, (densities, errors) = element != NONE, np.zeros((2, *element.shape))
        inside = element[is_copper]
        current = self.field.evaluate(inside, at[is_copper, None])[1][:, 0]
        densities[is_copper] = np.abs(current) * self.field.to_density[inside]
        errors[is_copper] = self.errors[inside]
        for values in (densities, errors):
            most = _OUTLIER * np.sort(values)[:, -_OUTLIER_RANK, None]
            np.minimum(values, most, out=values, where=most > 0)
        # A pixel on the disc's rim counts in part.
        weights = (pixels + 0.5 - np.abs(offsets[:, None] - moves)).clip(0, 1)
        areas = (is_copper @ weights).clip(min=1e-9)
        means = densities @ weights / areas * is_allowed
        upper_bounds = means + errors @ weights / areas * is_allowed
        best = np.arange(len(centres)), np.where(is_allowed, means, -1).argmax(axis=1)
        return _Discs(points[best], means[best], upper_bounds.max(axis=1))

    def _located(self, points: Points) -> tuple[Ints, Points]:
        """The element at each point of some patches, or NONE; and its reference coordinates."""
        low, high = xy(points).min(axis=1, keepdims=True), xy(points).max(axis=1, keepdims=True)
        overlaps = (self.boxes[:, :2] <= high) & (self.boxes[:, 2:] >= low)
        near, (at, triangles) = np.flatnonzero(overlaps.all(axis=2).any(axis=0)), subdivision(_CUTS)
        corners = self.field.elements.mapped(near, at)[0][:, triangles].reshape(-1, 3)
        legs = corners[:, 1:] - corners[:, :1]
        upright = np.flatnonzero((legs[:, 0].conj() * legs[:, 1]).imag > 0)
        boxes = shapely.box(
            *xy(corners[upright]).min(axis=1).T, *xy(corners[upright]).max(axis=1).T
        )
        point, found = shapely.STRtree(boxes).query(shapely.points(xy(points.ravel())))
        found = upright[found]
        offset = points.ravel()[point] - corners[found, 0]
        local = reference_coordinates(legs[found, 0], legs[found, 1], offset)
        is_in = np.min([local.real, local.imag, 1 - local.real - local.imag], axis=0) >= -1e-9
        point, found, local = point[is_in], found[is_in], local[is_in]
        first, second, third = at[triangles[found % len(triangles)]].T
        element, within = np.full(points.size, NONE), np.zeros(points.size, complex)
        element[point] = near[found // len(triangles)]
        within[point] = first + (second - first) * local.real + (third - first) * local.imag
        return element.reshape(points.shape), within.reshape(points.shape)


def _lattice(steps: np.ndarray) -> Points:
    """The points of a square grid with these coordinates, as complex numbers."""
    return np.asarray(steps[:, None] + 1j * steps).ravel()
