"""A grid's equations with half of their unknowns eliminated."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import add, iadd

import numpy as np
from scipy import sparse

from netgen.network.grid_keys import is_dark
from netgen.solvers.matrices import degrees_of
from netgen.support.arrays import Bools, Floats, Ints
from netgen.support.threads import Result, as_done, chunks, in_chunks, in_parallel

# A second thread pays from this many rows. A band may span every column, so they are few.
_PARALLEL_ROWS, _ROWS_OF_A_PAIR = 35_000, 1_000_000


@dataclass(frozen=True, eq=False)
class Grid:
    """Resistors between nodes that have grid keys. Those that are not `free` are at 0 V."""

    ends: Ints
    conductances: Floats
    free: Bools
    keys: Ints

    @cached_property
    def degrees(self) -> Floats:
        return degrees_of(self.ends, self.conductances, len(self.free))


@dataclass(frozen=True, eq=False)
class _Band:
    """Some rows of a matrix, cut to the columns that they use."""

    rows: slice
    columns: slice
    matrix: sparse.csr_array
    transpose: sparse.csc_array

    @classmethod
    def of(cls, whole: sparse.csr_array, rows: slice, scale: Floats) -> "_Band":
        starts = whole.indptr[rows.start : rows.stop + 1]
        used = slice(starts[0], starts[-1])
        columns = whole.indices[used]
        low, high = (int(columns.min()), int(columns.max()) + 1) if len(columns) else (0, 0)
        values = scale[rows].repeat(np.diff(starts))
        values *= whole.data[used]
        shape = len(starts) - 1, high - low
        matrix = sparse.csr_array((values, columns - low, starts - starts[0]), shape)
        return cls(rows, slice(low, high), matrix, matrix.T)

    def through_dark(self, voltages: Floats) -> Floats:
        """Its part of GᵀG·v: what the light nodes' voltages drive through the dark ones."""
        return np.asarray(self.transpose @ (self.matrix @ voltages[self.columns]))


class RedBlackSchur:
    """The nodes are coloured like a chessboard, so that a dark one has only light neighbours.

    Eliminating the dark ones leaves the matrix `diagonal` - GᵀG on the light ones. G holds the
    siemens between the two, over the root of the dark node's sum of them. A resistor between two
    light nodes is given a dark node at its middle. G is kept in bands, one for each thread.
    """

    def __init__(self, grid: Grid) -> None:
        dark = _independent(grid.ends, is_dark(grid.keys) & grid.free)
        light = grid.free & ~dark
        self.dark, self.light = (np.flatnonzero(one).astype(np.int32) for one in (dark, light))
        self.diagonal, self._scale = grid.degrees[self.light], grid.degrees[self.dark] ** -0.5
        links, direct, siemens = self._links(grid)
        count = len(self.dark)
        bands = 1 if count < _PARALLEL_ROWS else 2 * math.ceil(count / _ROWS_OF_A_PAIR)
        rows = chunks(count, count // bands + 1)
        self._bands = in_parallel(lambda part: _Band.of(links, part, self._scale), rows)
        self._all_bands = self._bands
        if len(direct):
            np.add.at(self.diagonal, direct.ravel(), siemens.repeat(2))
            starts = 2 * np.arange(len(direct) + 1, dtype=np.int32)
            halves = sparse.csr_array((np.ones(direct.size), direct.ravel(), starts))
            self._all_bands = [*self._bands, _Band.of(halves, slice(0, len(direct)), siemens**0.5)]

    def _links(self, grid: Grid) -> tuple[sparse.csr_array, Ints, Floats]:
        """Siemens from dark to light nodes, with a last row to ignore; and the light pairs."""
        count, ends = len(self.dark), grid.ends
        code = np.zeros(len(grid.free), dtype=np.int32)
        code[self.dark] = -1 - np.arange(count, dtype=np.int32)
        code[self.light] = 1 + np.arange(len(self.light), dtype=np.int32)
        rows, columns = np.empty((2, len(ends)), dtype=np.int32)

        def sort(part: slice) -> Ints:
            first, second = code.take(ends[part]).T
            low, high = np.minimum(first, second), np.maximum(first, second)
            rows[part], columns[part] = -1 - low, high - 1
            other = np.flatnonzero((low >= 0) | (high <= 0))
            rows[part][other], columns[part][other] = count, 0
            return np.asarray(part.start + other[(low[other] > 0) & (low[other] != high[other])])

        direct = np.concatenate(in_chunks(sort, len(ends)))
        shape = count + 1, max(len(self.light), 1)
        links = sparse.coo_array((grid.conductances, (rows, columns)), shape)
        links.has_canonical_format = True  # products need neither order nor merged entries
        return links.tocsr(), code[ends[direct]] - 1, grid.conductances[direct]

    def relaxed(self, voltages: Floats, currents: Floats) -> Floats:
        """The light nodes' voltages after a sweep over the dark ones and one over themselves."""
        total = currents.copy()
        for band, part in self._through_dark(voltages):
            total[band.columns] += part
        return np.divide(total, self.diagonal, out=total)

    def gathered(self, voltages: Floats, group: Ints, groups: int) -> Floats:
        """GᵀG·v, summed over each group of light nodes."""

        def gather(band: _Band) -> Floats:
            sums = np.bincount(group[band.columns], band.through_dark(voltages), groups)
            return sums.astype(float, copy=False)

        return reduce(iadd, self._each_band(gather))

    def __matmul__(self, voltages: Floats) -> Floats:
        currents = self.diagonal * voltages
        for band, part in self._through_dark(voltages):
            currents[band.columns] -= part
        return currents

    def _through_dark(self, voltages: Floats) -> Iterable[tuple[_Band, Floats]]:
        return self._each_band(lambda band: (band, band.through_dark(voltages)))

    def _each_band(self, work: Callable[[_Band], Result]) -> Iterable[Result]:
        bands = self._all_bands
        return as_done(work, bands) if len(self._bands) > 1 else map(work, bands)

    def matrix(self) -> sparse.csr_array:
        size = len(self.light)

        def product(band: _Band) -> sparse.csr_array:
            part = band.transpose.tocsr() @ band.matrix
            starts = np.pad(part.indptr, (band.columns.start, size - band.columns.stop), "edge")
            part.indices += band.columns.start
            return sparse.csr_array((part.data, part.indices, starts), (size, size))

        total = sparse.diags_array(self.diagonal, format="csr")
        for pair in chunks(len(self._all_bands), 2):
            total = total - reduce(add, in_parallel(product, self._all_bands[pair]))
        return sparse.csr_array(total)

    def reduced(self, at_light: Floats, at_dark: Floats) -> Floats:
        """The currents into the light nodes, once the dark ones have passed theirs on."""
        fed, total = at_dark * self._scale, at_light.copy()
        parts = in_parallel(lambda band: band.transpose @ fed[band.rows], self._bands)
        for band, part in zip(self._bands, parts, strict=True):
            total[band.columns] += part
        return total

    def dark_voltages(self, light_voltages: Floats, at_dark: Floats) -> Floats:
        found = at_dark * self._scale

        def fill(band: _Band) -> None:
            found[band.rows] += band.matrix @ light_voltages[band.columns]

        in_parallel(fill, self._bands)
        return np.multiply(found, self._scale, out=found)


def _independent(ends: Ints, dark: Bools) -> Bools:
    """Where nodes have been merged, two dark ones may be neighbours; one is then made light."""

    def clashing(part: slice) -> Ints:
        pairs = dark.take(ends[part])
        return np.asarray(ends[part, 0][pairs[:, 0] & pairs[:, 1]])

    dark[np.concatenate(in_chunks(clashing, len(ends)))] = False
    return dark
