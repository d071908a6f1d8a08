"""What a grid misses of a conductivity that is a function: its jumps, kinks and narrow features.

Refinement does not show these, since grid after grid may sample a feature alike, or not at all.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import ndimage

from netgen.accuracy.readings import Readings, each, with_transfer
from netgen.discretise.plan import plan
from netgen.geometry.build import laid_out_again
from netgen.geometry.layout import Layout
from netgen.grids.cells import cell_index
from netgen.grids.lattice import Lattice
from netgen.grids.raster import rasterise
from netgen.model.options import Options
from netgen.model.parts import QUANTITIES, Region
from netgen.network.network import Network
from netgen.network.solution import Solution
from netgen.solvers.terminals import solve_network
from netgen.support.arrays import Floats
from netgen.support.errors import InputError

_SAMPLES = {2: 1024, 3: 128}  # along each axis of a region
_LOG_RANGE = 160.0  # stands for an insulator or a perfect conductor


@dataclass(frozen=True, eq=False)
class Survey:
    """One region's conductivity, sampled finely; NaN where the region is not."""

    layout: Layout
    index: int
    lattice: Lattice
    values: Floats

    def envelope(self, cell: Floats) -> Iterator[Region]:
        """The region as poor, and then as good, as it may be where cells of this size blur it."""
        strides = [
            int(np.ceil(size / widths[0]).clip(1, len(widths)))
            for size, widths in zip(cell, self.lattice.widths, strict=True)
        ]
        roughness, window = self._roughness(strides), [2 * stride + 1 for stride in strides]
        for sign in (-1, 1):
            signed = np.where(np.isnan(self.values), -np.inf, sign * self.values)
            yield self._region(sign, roughness, ndimage.maximum_filter(signed, window))

    def _roughness(self, strides: list[int]) -> Floats:
        """Fourth differences of ln σ: a jump's whole size, but slight where it is smooth."""
        with np.errstate(divide="ignore"):
            logs = np.log(self.values).clip(-_LOG_RANGE, _LOG_RANGE)
        total = np.zeros(logs.shape)
        for axis, stride in enumerate(strides):
            fourth = np.moveaxis(logs, axis, 0)
            for _ in range(4):
                fourth = fourth[stride:] - fourth[:-stride]
            size = np.full(logs.shape, -1.0)
            np.moveaxis(size, axis, 0)[2 * stride :][: len(fourth)] = np.fmax(np.abs(fourth), -1)
            size = ndimage.maximum_filter(size, [4 * along + 3 for along in strides])
            total += np.where(size < 0, _LOG_RANGE, size)
        return total

    def _region(self, sign: int, roughness: Floats, extremes: Floats) -> Region:
        def conductivity(*coordinates: Floats) -> Floats:
            own = self.layout.conductivity(self.index, np.column_stack(coordinates))
            sample = cell_index(self.lattice, coordinates)
            room = roughness[sample].clip(max=_LOG_RANGE)
            moved = np.where(room < _LOG_RANGE, sign * own * np.exp(sign * room), np.inf)
            return np.abs(np.minimum(moved, np.maximum(extremes[sample], sign * own)))

        region = self.layout.problem.regions[self.index]
        given: dict[str, Any] = dict.fromkeys(QUANTITIES)
        if self.layout.problem.kind == "planar":
            given["sheet_resistance"] = _inverse(conductivity)
        else:
            given["conductivity"] = conductivity
        return replace(region, **given)


class SamplingError:
    """How far the readings could move with what the cells miss of the materials' functions."""

    def __init__(self, layout: Layout, options: Options) -> None:
        self._surveys, self._options = _survey(layout), options

    def error(self, fineness: int, own: Solution) -> Readings:
        """Infinite where it could open or short the circuit."""
        readings = Readings.of(own)
        with suppress(InputError):
            found = [
                with_transfer(
                    layout,
                    solve_network(plan(layout, self._options).scheme.build(fineness).network),
                    own,
                )
                for layout in _extreme_layouts(self._surveys, own.network)
            ]
            if all((one.resistance is None) == (own.resistance is None) for one in found):
                return each(
                    lambda middle, *ends: np.abs(ends - middle).max(axis=0),
                    readings,
                    *map(Readings.of, found),
                )
        return each(lambda values: np.full(values.shape, np.inf), readings)


def _survey(layout: Layout) -> list[Survey]:
    found = []
    for index, region in enumerate(layout.problem.regions):
        if callable(region.quantity):
            low, high = layout.regions[index].bounds(layout.dimensions)
            lattice = Lattice(tuple(np.linspace(low, high, _SAMPLES[layout.dimensions] + 1).T))
            raster = rasterise(layout, lattice)
            values = np.where(raster.region == index, raster.conductivity, np.nan)
            found.append(Survey(layout, index, lattice, values))
    return found


def _extreme_layouts(surveys: list[Survey], network: Network) -> Iterator[Layout]:
    """Two layouts, between which lies all that the network's cells fail to follow."""
    problem = surveys[0].layout.problem
    assert network.cells
    tiles = network.cells.tiles()
    cell = np.ptp(tiles.positions[tiles.corners], axis=1).max(axis=0)
    for changed in zip(*(one.envelope(cell) for one in surveys), strict=True):
        regions = dict(enumerate(problem.regions))
        regions.update(zip((one.index for one in surveys), changed, strict=True))
        yield laid_out_again(surveys[0].layout, regions=list(regions.values()))


def _inverse(function: Callable[..., Floats]) -> Callable[..., Floats]:
    def inverse(*coordinates: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return 1 / function(*coordinates)

    return inverse
