"""The multifrontal Cholesky factorisation of a matrix that is a sum of element matrices.

Each group of an assembly tree sums its parts' matrices into a dense *front*. The unknowns i that no
other group has are eliminated there. The rest, b, go up the tree in an *update matrix* U:

    F_ii = L Lᵀ,    W = L⁻¹ F_ib,    U = F_bb - Wᵀ W.

So the global matrix is never assembled, and the arithmetic is in dense products. That matters on a
board of many layers, whose vias make the last fronts thousands wide. The fronts of a level are
padded to a few sizes, and those of one size are worked on as one array.

CHOLMOD does the like, but that part of it is under the GPL. SuperLU and QDLDL take several times as
long on such boards.

References
----------
I. S. Duff and J. K. Reid, The multifrontal solution of indefinite sparse symmetric linear
equations, ACM Trans. Math. Softw. 9 (1983).
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from netgen.support.arrays import Floats, Ints, expand
from netgen.support.threads import chunks

_ENTRIES_AT_ONCE = 1 << 18  # so that the fronts being summed stay in the cache
# Sizes are rounded up so that fronts can be batched: to this many values between one power of two
# and the next, in steps within these limits. More would waste less memory, but take more calls.
_SIZES_IN_A_DOUBLING, _LEAST_STEP, _GREATEST_STEP = 2, 4, 32
_FEW_ENTRIES = 1 << 16  # up to this many, padding to one size is cheaper than a second batch
_PANEL = 64  # pivots at once; NumPy has no stacked triangular solve, so their L is inverted


class _Updates(NamedTuple):
    """The (groups, n, n) update matrices of one size, and the (groups, n) unknowns of their rows.

    Padding is zero in a matrix, and has a dummy unknown, whose number follows the true ones.
    """

    groups: Ints
    unknowns: Ints
    matrices: Floats


class _Panels(NamedTuple):
    """Some rows of the factors of fronts of one shape: the matrices L⁻¹ and W of their `pivots`.

    `others` are the later unknowns of each front.
    """

    pivots: Ints
    others: Ints
    inverse: Floats
    coupling: Floats


class _Children(NamedTuple):
    """Relative indices: `matrices[sources[k]]` is added to front `fronts[k]`, at `rows[k]`.

    `fronts` is in rising order.
    """

    matrices: Floats
    sources: Ints
    fronts: Ints
    rows: Ints


class Multifrontal:
    """The factors of the positive definite matrix A = Pᵀ K P, where K is block diagonal."""

    def __init__(self, dofs: sparse.csr_array, stiffness: Floats, tree: Sequence[Ints]) -> None:
        """Factorise, in the order of the elements' `assembly_tree`.

        `dofs` is P, of shape (elements × width, unknowns), which gives each element's local values
        from the unknowns. `stiffness` is the (elements, width, width) blocks of K.

        Raises LinAlgError if a pivot is not positive. Every unknown must be in some element.
        """
        self._dummy = dofs.shape[1]
        self._panels: list[_Panels] = []
        updates = _element_matrices(dofs, stiffness) if dofs.nnz else []
        for parent in tree:
            if not updates:
                break
            level = _Level(updates, parent, self._dummy)
            updates = [self._factorise(level, fronts) for fronts in _runs(level.boundary_sizes)]
            updates = [part for part in updates if part.matrices.size]

    def _factorise(self, level: "_Level", fronts: slice) -> _Updates:
        """Factorise a run of fronts whose update matrices are of one size, and give those."""
        groups, size = level.groups[fronts], level.boundary_sizes[fronts.start]
        shape = len(groups), size
        found = _Updates(groups, np.empty(shape, dtype=np.int32), np.empty((*shape, size)))
        first, pivot_counts = fronts.start, level.interior_sizes[fronts]
        for some in _runs(pivot_counts, (pivot_counts + size) ** 2):
            pivot_count = pivot_counts[some.start]
            unknowns, matrices = level.assembled(first + some.start, first + some.stop)
            found.unknowns[some], updates = unknowns[:, pivot_count:], found.matrices[some]
            if not pivot_count:
                updates[...] = matrices
                continue
            self._eliminate(unknowns, matrices[:, :pivot_count])
            coupling = matrices[:, :pivot_count, pivot_count:]
            np.matmul(coupling.mT, coupling, out=updates)
            np.subtract(matrices[:, pivot_count:, pivot_count:], updates, out=updates)
        return found

    def _eliminate(self, unknowns: Ints, rows: Floats) -> None:
        """Overwrite F_ib with W in the interior `rows` of some fronts, by left-looking panels."""
        front, row = np.nonzero(unknowns[:, : rows.shape[1]] == self._dummy)
        rows[front, row, row] = 1  # keeps the padding positive definite
        for panel in chunks(rows.shape[1], _PANEL):
            if panel.start:
                above = rows[:, : panel.start]
                rows[:, panel, panel.start :] -= above[..., panel].mT @ above[..., panel.start :]
            inverse = np.linalg.inv(np.linalg.cholesky(rows[:, panel, panel]))
            rest = slice(panel.stop, None)
            rows[:, panel, rest] = coupling = inverse @ rows[:, panel, rest]
            self._panels.append(_Panels(unknowns[:, panel], unknowns[:, rest], inverse, coupling))

    def solve(self, loads: Floats) -> Floats:
        """Solve for each column of `loads`, by forward and then backward substitution."""
        values = self._forward(loads)
        for pivots, others, inverse, coupling in reversed(self._panels):
            reduced = values.take(pivots, axis=0) - coupling @ values.take(others, axis=0)
            values[pivots] = inverse.mT @ reduced
        return values[:-1]

    def energies(self, loads: Floats) -> Floats:
        """fᵀ A⁻¹ f for each column f of `loads`, which needs only the forward substitution."""
        values = self._forward(loads)
        return np.asarray(np.einsum("ud,ud->d", values, values))

    def _forward(self, loads: Floats) -> Floats:
        """Solve L y = `loads`, skipping unloaded fronts. A last row is for the dummy unknown."""
        count = np.int64(loads.shape[1])
        values, is_loaded = np.zeros((self._dummy + 1, count)), np.append(loads.any(axis=1), False)
        values[:-1] = loads
        for pivots, others, inverse, coupling in self._panels:
            is_active = is_loaded.take(pivots).any(axis=1)
            if not is_active.any():
                continue
            if not is_active.all():
                pivots, others = pivots[is_active], others[is_active]
                inverse, coupling = inverse[is_active], coupling[is_active]
            values[pivots] = reduced = inverse @ values.take(pivots, axis=0)
            flat_indices = others[..., None] * count + np.arange(count)
            np.subtract.at(
                values.reshape(-1), flat_indices.ravel(), (coupling.mT @ reduced).ravel()
            )
            is_loaded[others] = True
            is_loaded[-1] = False
        return values


class _Level:
    """The symbolic factorisation of one level, with the fronts of each padded shape together.

    Attributes
    ----------
    groups : each front's group in the tree.
    interior_sizes, boundary_sizes : how many rows each has for the unknowns that it eliminates,
        which come first, and for the rest.
    """

    def __init__(self, updates: Sequence[_Updates], parent: Ints, dummy: int) -> None:
        # List each new group's unknowns once. The children's k-th row is `distinct[slots[k]]`.
        stride, count = np.int64(dummy + 1), int(parent.max()) + 1
        keys = [(parent[part.groups, None] * stride + part.unknowns).ravel() for part in updates]
        distinct, slots = np.unique(np.concatenate(keys), return_inverse=True)
        group, unknown = np.divmod(distinct, stride)

        # An unknown that is in only one group is fully summed, and is eliminated there.
        is_used, is_shared = unknown != dummy, np.bincount(unknown)[unknown] > 1
        is_interior, is_boundary = is_used & ~is_shared, is_used & is_shared
        row = np.zeros(len(group), dtype=np.int32)
        row[is_interior], interior = _rows_and_sizes(group[is_interior], count)
        row[is_boundary], boundary = _rows_and_sizes(group[is_boundary], count)
        row[is_boundary] += interior[group[is_boundary]]

        self.groups = np.lexsort((interior, boundary))
        self.interior_sizes, self.boundary_sizes = interior[self.groups], boundary[self.groups]
        front_of_group = np.argsort(self.groups)
        self._starts = np.append(0, np.cumsum(self.interior_sizes + self.boundary_sizes))
        self._unknowns = np.full(self._starts[-1], dummy, dtype=np.int32)
        self._unknowns[(self._starts[front_of_group][group] + row)[is_used]] = unknown[is_used]

        self._children = []
        ends = np.cumsum([part.unknowns.size for part in updates])
        for part, rows in zip(updates, np.split(row[slots], ends[:-1]), strict=True):
            fronts = front_of_group[parent[part.groups]]
            sources = np.argsort(fronts, kind="stable")
            rows = rows.reshape(part.unknowns.shape)[sources]
            self._children.append(_Children(part.matrices, sources, fronts[sources], rows))

    def assembled(self, start: int, stop: int) -> tuple[Ints, Floats]:
        """The unknowns and the matrices of a run of fronts of one shape, by extend-add."""
        size = self.interior_sizes[start] + self.boundary_sizes[start]
        unknowns = self._unknowns[self._starts[start] : self._starts[stop]].reshape(
            stop - start, size
        )
        found = np.zeros((stop - start, size, size))
        if not size:
            return unknowns, found
        for matrices, sources, fronts, rows in self._children:
            first, last = fronts.searchsorted((start, stop))
            if first == last:
                continue
            own, columns = sources[first:last], rows[first:last].astype(np.intp)
            offsets = (columns + size * (fronts[first:last, None] - start)) * size
            for some in chunks(columns.shape[1], max(_ENTRIES_AT_ONCE // columns.size, 1)):
                flat_indices = offsets[:, some, None] + columns[:, None]
                np.add.at(found.reshape(-1), flat_indices.ravel(), matrices[own, some].ravel())
        return unknowns, found


def _element_matrices(dofs: sparse.csr_array, stiffness: Floats) -> list[_Updates]:
    """Each element's part of Pᵀ K P, with a row for each of its entries in P."""
    width, starts = stiffness.shape[1], dofs.indptr[:: stiffness.shape[1]]
    counts = np.diff(starts)
    sizes = np.where(counts <= width, width, _padded(counts))
    dof_of_entry = np.tile(np.arange(width, dtype=np.int16), len(counts)).repeat(
        np.diff(dofs.indptr)
    )
    found = []
    for size in np.unique(sizes):
        elements = np.flatnonzero(sizes == size)
        shape = len(elements), size
        part = _Updates(elements, np.empty(shape, dtype=np.int32), np.empty((*shape, size)))
        for some in chunks(len(elements), max(_ENTRIES_AT_ONCE // size**2, 1)):
            own = elements[some]
            is_used = np.arange(size) < counts[own, None]
            csr_positions = np.where(is_used, starts[own, None] + np.arange(size), 0)
            part.unknowns[some] = np.where(is_used, dofs.indices[csr_positions], dofs.shape[1])
            is_in_row = dof_of_entry[csr_positions][:, None] == np.arange(width)[:, None]
            local = is_in_row * (dofs.data[csr_positions] * is_used)[:, None]
            np.matmul(local.mT, stiffness[own] @ local, out=part.matrices[some])
        found.append(part)
    return found


def _rows_and_sizes(group: Ints, group_count: int) -> tuple[Ints, Ints]:
    """Number some items, sorted by `group`, from 0 in each. Also give each group's padded size."""
    counts = np.bincount(group, minlength=group_count)
    return expand(counts)[1], _padded(counts)


def _padded(sizes: Ints) -> Ints:
    """Round the sizes of some matrices up to a few values, or to one if their total is small."""
    if len(sizes) * sizes.max() ** 2 <= _FEW_ENTRIES:
        return np.full(len(sizes), sizes.max())
    power_of_two = 2 ** np.log2(sizes.clip(min=1)).astype(int)
    step = (power_of_two // _SIZES_IN_A_DOUBLING).clip(_LEAST_STEP, _GREATEST_STEP)
    return np.asarray((sizes + step - 1) // step * step)


def _runs(values: Ints, entry_counts: Ints | None = None) -> list[slice]:
    """The runs of equal values. With `entry_counts`, runs are cut to fit the cache."""
    is_cut = np.diff(values) != 0
    if entry_counts is not None:
        is_cut |= np.diff(np.cumsum(entry_counts) // _ENTRIES_AT_ONCE) != 0
    return [slice(*ends) for ends in pairwise([0, *(np.flatnonzero(is_cut) + 1), len(values)])]
