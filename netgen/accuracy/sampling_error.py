"""What a grid misses of a conductivity that is a function: its jumps, kinks and narrow features.

Refinement does not show these, since grid after grid may sample a feature alike, or not at all. So
the problem is solved with the conductivity as poor, and as good, as it may be within the cells. By
Rayleigh's monotonicity law, the resistance lies between the two results.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import ndimage

from netgen.accuracy.readings import ReadingArrays, each, with_resistance_matrix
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

_SAMPLES = {2: 1024, 3: 128}  # along each axis of a region: a million or two in all
_LOG_RANGE = 160.0  # stands for an insulator or a perfect conductor


@dataclass(frozen=True, eq=False)
class SampledRegion:
    """One region's conductivity, sampled finely; NaN where the region is not."""

    layout: Layout
    index: int
    lattice: Lattice
    values: Floats

    def envelope(self, cell: Floats) -> Iterator[Region]:
        """Yield the region with a lower, then an upper, envelope of σ over cells of this size."""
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
        """The region with σ multiplied by exp(sign · roughness), but no further than its extremes.

        `extremes` is the local maximum of sign · σ. In that signed form, one formula serves for
        both envelopes.
        """

        def conductivity(*coordinates: Floats) -> Floats:
            own = self.layout.conductivity(self.index, np.column_stack(coordinates))
            sample = cell_index(self.lattice, coordinates)
            room = roughness[sample].clip(max=_LOG_RANGE)
            moved = np.where(room < _LOG_RANGE, sign * own * np.exp(sign * room), np.inf)
            return np.abs(np.minimum(moved, np.maximum(extremes[sample], sign * own)))

        @np.errstate(divide="ignore")
        def resistivity(*coordinates: Floats) -> Floats:
            return 1 / conductivity(*coordinates)

        given: dict[str, Any] = dict.fromkeys(QUANTITIES)
        if self.layout.problem.kind == "planar":
            given["sheet_resistance"] = resistivity
        else:
            given["conductivity"] = conductivity
        return replace(self.layout.problem.regions[self.index], **given)


class SamplingEstimator:
    """How far the readings could move with what the cells miss of the materials' functions."""

    def __init__(self, layout: Layout, options: Options) -> None:
        self._sampled, self._options = _sample_regions(layout), options

    def error(self, factor: int, own: Solution) -> ReadingArrays:
        """Each reading's error at this refinement factor; infinite if it may open or short."""
        middle, extremes = ReadingArrays.of(own), []
        unbounded = each(lambda values: np.full(values.shape, np.inf), middle)
        try:
            for layout in _extreme_layouts(self._sampled, own.network):
                network = plan(layout, self._options).scheme.build(factor).network
                extremes.append(with_resistance_matrix(layout, solve_network(network), own))
        except InputError as failure:
            self._options.tell(f"no estimate on this grid, since at an extreme {failure}")
            return unbounded
        if any((one.resistance is None) != (own.resistance is None) for one in extremes):
            return unbounded
        poor, good = map(ReadingArrays.of, extremes)
        return each(lambda mid, *ends: np.abs(ends - mid).max(axis=0), middle, poor, good)


def _sample_regions(layout: Layout) -> list[SampledRegion]:
    """Sample each region whose material is a function."""
    found = []
    for index, region in enumerate(layout.problem.regions):
        if callable(region.quantity):
            low, high = layout.regions[index].bounds(layout.dimensions)
            lattice = Lattice(tuple(np.linspace(low, high, _SAMPLES[layout.dimensions] + 1).T))
            raster = rasterise(layout, lattice)
            values = np.where(raster.region == index, raster.conductivity, np.nan)
            found.append(SampledRegion(layout, index, lattice, values))
    return found


def _extreme_layouts(sampled: list[SampledRegion], network: Network) -> Iterator[Layout]:
    """Two layouts, between which lies all that the network's cells fail to follow."""
    problem = sampled[0].layout.problem
    assert network.cells
    tiles = network.cells.tiles()
    cell = np.ptp(tiles.positions[tiles.corners], axis=1).max(axis=0)
    for changed in zip(*(one.envelope(cell) for one in sampled), strict=True):
        regions = dict(enumerate(problem.regions))
        regions.update(zip((one.index for one in sampled), changed, strict=True))
        yield laid_out_again(sampled[0].layout, regions=list(regions.values()))
