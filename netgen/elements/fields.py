"""The best potential and the best current on some cells, and how far apart they are.

References
----------
W. Prager and J. L. Synge, Approximations in elasticity based on the concept of function space,
Quart. Appl. Math. 5 (1947).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from netgen.elements.cells import Cells
from netgen.elements.energy import Batch, Condensed, Energies
from netgen.elements.reference import basis, outer_count, top_degree
from netgen.elements.spaces import Space, Spaces
from netgen.solvers.inverses import factorise
from netgen.support.arrays import Floats, Ints, Points
from netgen.support.threads import as_done, chunks, in_parallel

_MOST_CORRECTIONS, _FEW_DRIVES = 6, 3
_DRIVES_AT_ONCE, _CELLS_AT_ONCE = 13, 2048  # to keep the temporary arrays small
_SIDE_BY_SIDE = 15_000  # cells times their edges' functions; fewer do not pay for a thread
_SLIGHT = 1e-11  # a sliver that rounding alone leaves, which is not worth measuring closely
_SETTLED = 1e-12  # of the energy; a correction that gains less is the last


class Minimiser:
    """Finds the field of least energy in a space. Coefficients are (drives, cells, functions)."""

    def __init__(self, space: Space, condensed: Condensed, weights: Floats) -> None:
        """`weights` are those of the triangles, and then of the vias."""
        self.space, self.condensed = space, condensed
        vias = np.zeros((len(weights) - len(condensed.stiffness), *condensed.stiffness.shape[1:]))
        vias[:, :2, :2] = [[1, -1], [-1, 1]]
        self._stiffness = np.concatenate([condensed.stiffness, vias])
        self._stiffness *= weights[:, None, None]
        cells, width = self._stiffness.shape[:2]
        columns = np.arange(cells * width, dtype=np.int32).reshape(cells, 1, width).repeat(width, 1)
        starts = np.arange(0, columns.size + 1, width)
        blocks = sparse.csr_array((self._stiffness.ravel(), columns.ravel(), starts))
        self._gather = space.free.T.tocsr()
        self.unknowns = space.free.shape[1]
        self._inverse = (
            factorise(self._gather @ (blocks @ space.free)) if self.unknowns else np.copy
        )

    def solve(self, drives: Floats, loads: Floats | float = 0.0) -> Floats:
        """The outer coefficients, for (terminals, drives), and any (coefficients, 1) load."""
        found = np.empty((*self._stiffness.shape[:2], drives.shape[1]))

        def fill(some: slice) -> None:
            found[..., some] = self._solved(drives[:, some], loads).reshape(*found.shape[:2], -1)

        in_parallel(fill, chunks(drives.shape[1], _DRIVES_AT_ONCE))
        return found.transpose(2, 0, 1)

    def _solved(self, drives: Floats, loads: Floats | float) -> Floats:
        given, unknowns = self.space.driven @ drives, np.zeros((self.unknowns, drives.shape[1]))
        outer = given
        for _ in range(_MOST_CORRECTIONS):
            correction, is_settled = self._correction(outer, loads)
            unknowns += correction
            outer = given + self.space.free @ unknowns
            # A few of many drives show whether a further pass would gain anything.
            if not is_settled and drives.shape[1] > _FEW_DRIVES:
                sample = outer[:, :: drives.shape[1] // _FEW_DRIVES]
                is_settled = self._correction(sample, loads)[1]
            if is_settled:
                break
        return np.asarray(outer)

    def _correction(self, outer: Floats, loads: Floats | float) -> tuple[Floats, bool]:
        relative = outer.reshape(*self._stiffness.shape[:2], -1).copy()
        relative[:, :3] -= relative[:, :1]
        forces = self._stiffness @ relative
        residual = self._gather @ (loads - forces.reshape(outer.shape))
        correction = self._inverse(residual)
        gain, energy = (
            (correction * residual).sum(axis=0),
            np.einsum("cfd,cfd->d", forces, relative),
        )
        return correction, bool((np.abs(gain) <= _SETTLED * energy).all())

    def gram(self, outer: Floats) -> Floats:
        """The energies of fields and their products, with the rounding of the matrices."""

        def part(cells: slice) -> Floats:
            relative = without_constant(outer[:, cells]).transpose(1, 2, 0)
            rows = relative.reshape(-1, len(outer))
            return np.asarray(rows.T @ (self._stiffness[cells] @ relative).reshape(rows.shape))

        return np.asarray(sum(in_parallel(part, chunks(outer.shape[1], _CELLS_AT_ONCE))))

    def shares(self, vias: Ints) -> Floats:
        """Of a field that is all in one via, the part of its energy that lies in this space."""
        rows = vias * self._stiffness.shape[1]
        loads = (self.space.free[rows] - self.space.free[rows + 1]).T.toarray()
        return np.asarray(self._stiffness[vias, 0, 0] * (loads * self._inverse(loads)).sum(axis=0))


def without_constant(outer: Floats) -> Floats:
    """Less each cell's value at its first corner, which would swamp a small gradient's digits."""
    relative = outer.copy(order="K")
    relative[..., :3] -= outer[..., :1]
    return relative


class Measured(NamedTuple):
    """The energy matrices of some potentials and of some currents, and their parts by cell.

    `gaps` is the squared distance between each potential and its current, (drives, cells).
    `allowances` is what each cell adds to both energies for edges that are off their curves.
    """

    potentials: Floats
    currents: Floats
    gaps: Floats
    allowances: Floats


@dataclass(frozen=True, eq=False)
class Fields:
    cells: Cells
    degree: int

    @cached_property
    def conductance(self) -> Floats:
        """Of each cell, and then of each via."""
        conductor = self.cells.conductor
        ohms = conductor.sheet.layout.vias.ohms[conductor.live_vias]
        return np.append(conductor.conductance[self.cells.parent], 1 / ohms)

    @cached_property
    def _energies(self) -> Energies:
        return Energies(self.cells, self.degree, self.cells.conductor.sheet.terminals)

    @cached_property
    def _spaces(self) -> Spaces:
        return Spaces(self.cells, self.degree)

    @cached_property
    def potential(self) -> Minimiser:
        return Minimiser(self._spaces.potential(), self._energies.condensed[0], self.conductance)

    @cached_property
    def current(self) -> Minimiser:
        return Minimiser(self._spaces.current(), self._energies.condensed[1], 1 / self.conductance)

    def solve(self, volts: Floats, amperes: Floats) -> list[Floats]:
        """The potentials and the currents for (terminals, drives); large ones side by side."""
        jobs: list[Callable[[], Floats]] = [
            lambda: self.potential.solve(volts),
            lambda: self.current.solve(amperes),
        ]
        if len(self.cells.parent) * (self.degree - 1) < _SIDE_BY_SIDE:
            return [job() for job in jobs]
        _ = self._energies.condensed, self._spaces  # shared, so made first
        return in_parallel(lambda job: job(), jobs)

    @cached_property
    def slivers(self) -> Floats:
        """(parents, 3): the area between each edge and its true curve, over the triangle's."""
        conductor, arcs = self.cells.conductor, self.cells.parents.arcs
        mesh, triangle = conductor.mesh, conductor.triangle[:, None]
        areas = arcs.deviation * mesh.lengths[triangle, self.cells.parents.edge]
        return np.asarray(areas / mesh.areas[triangle])

    def measure(self, potentials: Floats, currents: Floats) -> Measured:
        """As sums of squares, so that no error in the solves can spoil a bound."""
        count, cells = len(potentials), len(self.cells.parent)
        vias = self.via_currents(potentials, currents) / np.sqrt(self.conductance[cells:])
        grams = vias @ vias.transpose(0, 2, 1)
        found = Measured(*grams, *np.zeros((2, count, cells)))
        slivers = self.slivers.sum(axis=1)[self.cells.parent] + (self.cells.narrowing - 1)
        condensed, conductance = self._energies.condensed, self.conductance

        def measured(batch: Batch) -> Floats:
            cell, scaled, parts = batch.cell, [], []
            for field, outer in enumerate((potentials, currents)):
                whole = condensed[field].whole(cell, without_constant(outer[:, cell]))
                whole *= (conductance[cell] ** (0.5 - field))[:, None]
                scaled.append(gradients := batch.gradients(field, whole))
                shares = slivers[cell], field * batch.defects
                is_far_off = np.max(shares) > _SLIGHT
                crowding = self._crowding(gradients, batch.rule.weights) if is_far_off else 2
                energies = _squares(gradients) * crowding
                found.allowances[:, cell] += energies * shares[0]
                found.gaps[:, cell] += energies * shares[1]
                widened = gradients * np.sqrt(1 + crowding * (shares[0] + shares[1]))[:, None]
                rows = widened.view(float).reshape(count, -1)
                parts.append(rows @ rows.T)
            # The current is the stream function's gradient turned clockwise, and runs downhill.
            found.gaps[:, cell] += _squares(scaled[0] - 1j * scaled[1])
            return np.array(parts)

        for part in as_done(measured, self._energies.batches):
            grams += part
        return found

    def via_currents(self, potentials: Floats, currents: Floats) -> Floats:
        """(2, drives, vias): from their first ends to their second, by each of the two fields."""
        first = len(self.cells.parent)
        drops = potentials[:, first:, 0] - potentials[:, first:, 1]
        return np.array([drops * self.conductance[first:], currents[:, first:, 1]])

    def via_exposure(self, vias: Ints) -> Floats:
        """The share of the fields' error, in energy, that can lie in each of some live vias.

        That error is orthogonal to both spaces, so only what neither holds of a via is exposed.
        """
        cells = len(self.cells.parent) + vias
        return np.asarray(1 - self.potential.shares(cells) - self.current.shares(cells)).clip(0, 1)

    def _crowding(self, gradients: Points, weights: Floats) -> Floats:
        """How many times the mean of each cell's energy density may lie in a sliver beside it.

        Moving an edge changes the energy by that in the sliver, to first order. This is twice the
        greatest density that was sampled, or the trace inequality's bound if that is less.
        """
        energies = (np.abs(gradients[..., weights > 0]) ** 2).sum(axis=0)
        greatest = (energies / weights[weights > 0]).max(axis=1) * weights.sum()
        ratio = greatest / energies.sum(axis=1).clip(min=1e-300)
        return np.asarray((2 * ratio).clip(max=self.degree * (self.degree + 1) / 2))

    def reader(self, cell: int, at: complex) -> Floats:
        """The weights on a cell's outer coefficients that give the potential at a place in it."""
        values = basis(self.degree, np.array([at.real]), np.array([at.imag]))[:, 0]
        outer = outer_count(self.degree)
        return np.asarray(values[:outer] + values[outer:] @ self.potential.condensed.bubbles[cell])

    def influence(self, cell: int, at: complex) -> Floats:
        """The volts by which a unit of each cell's error in energy may move the potential there.

        That is the error of the place's Green's function, judged by its terms of the top degree.
        """
        cells, outer = len(self.cells.parent), outer_count(self.degree)
        load = np.zeros((len(self.conductance), outer))
        load[cell] = self.reader(cell, at)
        terminals = np.zeros((self.cells.conductor.sheet.terminals, 1))
        green = without_constant(self.potential.solve(terminals, load.reshape(-1, 1)))
        top = self.potential.condensed.whole(np.arange(cells), green[:, :cells])[0] @ top_degree(
            self.degree
        )
        weight = self.conductance[:cells].copy()
        if self.cells.conductor.sheet.is_axisymmetric:
            weight *= self.cells.mapped(np.arange(cells), np.array([1 + 1j]) / 3)[0][:, 0].real
        errors = np.sqrt(weight) * np.linalg.norm(top, axis=1)
        errors[cell] += weight[cell] ** -0.5  # there the function is infinite
        return np.asarray(errors)


def _squares(gradients: np.ndarray) -> Floats:
    parts = gradients.view(float)
    return np.asarray(np.einsum("dcq,dcq->dc", parts, parts))
