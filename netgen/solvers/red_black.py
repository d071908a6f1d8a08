"""Red-black elimination, which halves the unknowns of a network on a grid.

The nodes are coloured like a chessboard, so that a black one has only red neighbours. With D the
diagonal of the conductance matrix and W the conductances from black nodes to red ones,

    [ D_r  −Wᵀ ] [v_r]   [i_r]
    [ −W   D_b ] [v_b] = [i_b]

Eliminating v_b leaves the Schur complement system, where B = D_b^(−1/2)·W:

    (D_r − BᵀB)·v_r = i_r + Wᵀ·D_b⁻¹·i_b

See Y. Saad, Iterative Methods for Sparse Linear Systems, 2nd edition, SIAM (2003).
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import add, iadd

import numpy as np
from scipy import sparse

from netgen.network.grid_keys import is_black
from netgen.solvers.matrices import degrees_of
from netgen.support.arrays import Bools, Floats, Ints
from netgen.support.threads import Result, as_done, chunks, in_chunks, in_parallel

# A second thread pays from this many rows of B.
_PARALLEL_ROWS = 35_000
# B has two bands for this many rows. Each may span every column, so more would cost memory.
_ROWS_OF_A_PAIR = 1_000_000


@dataclass(frozen=True, eq=False)
class GridNetwork:
    """Resistors between nodes that have grid keys. Nodes that are not `free` are at 0 V."""

    ends: Ints
    conductances: Floats
    free: Bools
    keys: Ints

    @cached_property
    def degrees(self) -> Floats:
        """The diagonal of the conductance matrix."""
        return degrees_of(self.ends, self.conductances, len(self.free))


@dataclass(frozen=True, eq=False)
class _Band:
    """Consecutive rows of B, cut to the columns that they use."""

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

    def through_black(self, voltages: Floats) -> Floats:
        """Return this band's part of BᵀB·v."""
        return np.asarray(self.transpose @ (self.matrix @ voltages[self.columns]))


class RedBlackSchur:
    """The operator D_r − BᵀB, applied without being formed. Threads share B's bands of rows.

    A resistor between two red nodes is treated as two in series, with a black node between them.

    Attributes
    ----------
    red, black : the free nodes of each colour.
    diagonal : D_r.
    """

    def __init__(self, grid: GridNetwork) -> None:
        black = _independent(grid.ends, is_black(grid.keys) & grid.free)
        red = grid.free & ~black
        self.black, self.red = (np.flatnonzero(one).astype(np.int32) for one in (black, red))
        self.diagonal, self._scale = grid.degrees[self.red], grid.degrees[self.black] ** -0.5
        links, red_pairs, conductances = self._links(grid)
        count = len(self.black)
        bands = 1 if count < _PARALLEL_ROWS else 2 * math.ceil(count / _ROWS_OF_A_PAIR)
        rows = chunks(count, count // bands + 1)
        self._bands = in_parallel(lambda part: _Band.of(links, part, self._scale), rows)
        self._all_bands = self._bands
        if len(red_pairs):
            np.add.at(self.diagonal, red_pairs.ravel(), conductances.repeat(2))
            starts = 2 * np.arange(len(red_pairs) + 1, dtype=np.int32)
            halves = sparse.csr_array((np.ones(red_pairs.size), red_pairs.ravel(), starts))
            extra = _Band.of(halves, slice(0, len(red_pairs)), conductances**0.5)
            self._all_bands = [*self._bands, extra]

    def _links(self, grid: GridNetwork) -> tuple[sparse.csr_array, Ints, Floats]:
        """Return W with a last row to ignore, then the ends and conductances of red-red pairs."""
        count, ends = len(self.black), grid.ends
        # Black nodes count down from -1, red ones up from 1, and fixed ones are 0.
        code = np.zeros(len(grid.free), dtype=np.int32)
        code[self.black] = -1 - np.arange(count, dtype=np.int32)
        code[self.red] = 1 + np.arange(len(self.red), dtype=np.int32)
        rows, columns = np.empty((2, len(ends)), dtype=np.int32)

        def sort(part: slice) -> Ints:
            first, second = code.take(ends[part]).T
            low, high = np.minimum(first, second), np.maximum(first, second)
            rows[part], columns[part] = -1 - low, high - 1
            other = np.flatnonzero((low >= 0) | (high <= 0))
            rows[part][other], columns[part][other] = count, 0
            return np.asarray(part.start + other[(low[other] > 0) & (low[other] != high[other])])

        red_pairs = np.concatenate(in_chunks(sort, len(ends)))
        shape = count + 1, max(len(self.red), 1)
        links = sparse.coo_array((grid.conductances, (rows, columns)), shape)
        links.has_canonical_format = True  # products need neither order nor merged entries
        return links.tocsr(), code[ends[red_pairs]] - 1, grid.conductances[red_pairs]

    def relaxed(self, voltages: Floats, currents: Floats) -> Floats:
        """Return the red voltages after one Gauss-Seidel sweep, black nodes first."""
        total = currents.copy()
        for band, part in self._through_black(voltages):
            total[band.columns] += part
        return np.divide(total, self.diagonal, out=total)

    def gathered(self, voltages: Floats, group: Ints, groups: int) -> Floats:
        """Return BᵀB·v, summed over each group of red nodes."""

        def gather(band: _Band) -> Floats:
            sums = np.bincount(group[band.columns], band.through_black(voltages), groups)
            return sums.astype(float, copy=False)

        return reduce(iadd, self._each_band(gather))

    def __matmul__(self, voltages: Floats) -> Floats:
        currents = self.diagonal * voltages
        for band, part in self._through_black(voltages):
            currents[band.columns] -= part
        return currents

    def _through_black(self, voltages: Floats) -> Iterable[tuple[_Band, Floats]]:
        return self._each_band(lambda band: (band, band.through_black(voltages)))

    def _each_band(self, work: Callable[[_Band], Result]) -> Iterable[Result]:
        bands = self._all_bands
        return as_done(work, bands) if len(self._bands) > 1 else map(work, bands)

    def matrix(self) -> sparse.csr_array:
        """Form the Schur complement as a sparse matrix."""
        size = len(self.red)

        def product(band: _Band) -> sparse.csr_array:
            part = band.transpose.tocsr() @ band.matrix
            starts = np.pad(part.indptr, (band.columns.start, size - band.columns.stop), "edge")
            part.indices += band.columns.start
            return sparse.csr_array((part.data, part.indices, starts), (size, size))

        total = sparse.diags_array(self.diagonal, format="csr")
        for pair in chunks(len(self._all_bands), 2):
            total = total - reduce(add, in_parallel(product, self._all_bands[pair]))
        return sparse.csr_array(total)

    def reduced(self, at_red: Floats, at_black: Floats) -> Floats:
        """Return the Schur system's right-hand side, from the currents into each colour."""
        scaled, total = at_black * self._scale, at_red.copy()
        parts = in_parallel(lambda band: band.transpose @ scaled[band.rows], self._bands)
        for band, part in zip(self._bands, parts, strict=True):
            total[band.columns] += part
        return total

    def black_voltages(self, red_voltages: Floats, at_black: Floats) -> Floats:
        """Back-substitute: v_b = D_b⁻¹·(i_b + W·v_r)."""
        found = at_black * self._scale

        def fill(band: _Band) -> None:
            found[band.rows] += band.matrix @ red_voltages[band.columns]

        in_parallel(fill, self._bands)
        return np.multiply(found, self._scale, out=found)


def _independent(ends: Ints, black: Bools) -> Bools:
    """Make one of any two neighbouring black nodes red. Merging nodes can create such pairs."""

    def clashing(part: slice) -> Ints:
        pairs = black.take(ends[part])
        return np.asarray(ends[part, 0][pairs[:, 0] & pairs[:, 1]])

    black[np.concatenate(in_chunks(clashing, len(ends)))] = False
    return black
