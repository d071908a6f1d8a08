"""The equations C·dv/dt + G·v = i with their boundary conditions, and solves of (G + s·C)·v = i.

Prescribed voltages enter by lifting: v is a sum of DC solutions, one for each Dirichlet terminal,
plus a part that is 0 at those terminals. An ideal terminal is one node. A uniform contact that is
read by its mean is a constraint wᵀv = U instead, whose Lagrange multiplier is its current.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from netgen.dynamics.element_model import ElementModel
from netgen.dynamics.matrices import Matrices, NetworkMatrices, Solve
from netgen.network.network import Network, Port, Stencil
from netgen.solvers.preconditioners import factorise
from netgen.support.arrays import Floats, Ints
from netgen.support.errors import InputError

Numbers = NDArray[Any]  # real in time, and complex in frequency
Model = Network | ElementModel


class _Constraints(NamedTuple):
    """The Schur complement of the constraints on mean voltages, at one shift.

    Attributes
    ----------
    responses : a row for each constraint, of the voltages that 1 A into its contact gives. Then a
        row of 1 V for each piece that only such contacts hold, whose level is a further unknown.
    inverse : gives the weights of those rows, from what the means lack and those pieces' currents.
    """

    responses: Floats
    inverse: Floats


class RCSystem:
    """The system of a model whose `dirichlet` terminals have prescribed voltages.

    A piece with no such terminal floats, and G is singular on it. Its mean voltage, weighted by
    capacitance, follows from its charge alone. So `drift` gives that, and the solves leave it at 0.

    Attributes
    ----------
    drifts : marks the nodes of the floating pieces that have capacitors.
    is_undefined : marks the nodes of those that have none, whose voltage nothing fixes.
    """

    def __init__(self, model: Model, dirichlet: Sequence[Port], solver: str = "auto") -> None:
        self.model, self.dirichlet = model, dirichlet
        held = np.array([port.node for port in dirichlet], dtype=np.intp)
        self.matrices = matrices = _matrices_of(model, held, solver)
        piece = matrices.piece
        self._is_mean = np.array([port.spread is not None for port in dirichlet], dtype=bool)
        self._means = weights_of([port.spread for port in dirichlet if port.spread], model.nodes)
        self._ideal_nodes = held[~self._is_mean]
        self._solves: dict[float, Solve] = {}
        self._constraints: dict[float, _Constraints] = {}
        self._is_charged = np.isin(piece, piece[matrices.is_charged])
        is_floating = ~np.isin(piece, piece[held])
        self.drifts = is_floating & self._is_charged
        self.is_undefined = is_floating & ~self._is_charged
        pieces, row = np.unique(piece[self.drifts], return_inverse=True)
        # A row for each drifting piece, which is 1 V on it, and so sums the currents into it.
        entries = matrices.constant[self.drifts], (row, np.flatnonzero(self.drifts))
        self._sums = sparse.csr_array(entries, (len(pieces), model.nodes))

    def charges(self, voltages: Floats) -> Floats:
        """Return C·v, for one vector of node voltages or for each row of a matrix."""
        return np.asarray(self.matrices.capacitance @ voltages.T).T

    def drift(self, injected: Floats) -> Floats:
        """Return the rate, in V/s at each node, at which these currents charge floating pieces."""
        if not self._sums.shape[0]:
            return np.zeros(len(injected))
        return np.asarray(self._elastance(np.asarray(self._sums @ injected)) @ self._sums)

    def without_mean(self, voltages: Floats) -> Floats:
        """Subtract each floating piece's capacitance-weighted mean voltage."""
        if not self._sums.shape[0]:
            return voltages
        return voltages - self.drift(self.charges(voltages))

    def admissible(self, voltages: Floats) -> Floats:
        """Take out the rounding errors that move a floating piece's mean, or a held contact's."""
        if self._is_mean.any():
            voltages = voltages - (self._means @ voltages) @ self.statics[0][self._is_mean]
        return self.without_mean(voltages)

    def solve(self, shift: float, injected: Floats, accuracy: float) -> Floats:
        """Solve (G + shift·C)·v = injected to this relative accuracy, with 0 V where it is held."""
        if not injected.any():
            return injected
        if self._sums.shape[0]:
            injected = injected - self.charges(self.drift(injected))
        voltages = self._solver(shift)(injected, accuracy)
        if self._is_mean.any():
            responses, inverse = self._constraints_at(shift, accuracy)
            excess = np.append(self._means @ voltages, responses[self._is_mean.sum() :] @ injected)
            voltages = voltages - (inverse @ excess) @ responses
        return self.without_mean(voltages)

    @cached_property
    def statics(self) -> tuple[Floats, Floats]:
        """The lifts, and the DC conductance between each two Dirichlet terminals.

        The lifts are (terminals, nodes): the DC voltages with one terminal at 1 V and the rest at
        0. A conductance can be negative only if there are uniform contacts among the terminals.
        """
        is_mean, is_ideal, count = self._is_mean, ~self._is_mean, len(self.dirichlet)
        lifts, matrix = np.zeros((count, self.model.nodes)), np.zeros((count, count))
        own = self.matrices.statics(self._fixed(0.0), len(self._ideal_nodes))
        lifts[is_ideal], matrix[np.ix_(is_ideal, is_ideal)] = own
        if is_mean.any():
            responses, inverse = self._constraints_at(0.0, self.matrices.dc_accuracy)
            lacking = np.eye(count)[is_mean] - self._means @ lifts.T
            weights = inverse[:, : len(lacking)] @ lacking
            lifts += weights.T @ responses
            matrix += lacking.T @ weights[: len(lacking)]
        for lift in lifts:
            lift[:] = self.without_mean(lift)
        piece = self.matrices.piece[[port.node for port in self.dirichlet]]
        couplings = np.where(piece[:, None] == piece, -(matrix + matrix.T) / 2, 0.0)
        np.fill_diagonal(couplings, 0.0)
        return lifts, couplings if is_mean.any() else couplings.clip(min=0)

    def _fixed(self, shift: float) -> Ints:
        """The ideal terminals' nodes, and then an anchor for each piece that is still singular."""
        piece, candidates = self.matrices.piece, np.flatnonzero(self.matrices.constant)
        anchors = np.zeros(piece.max() + 1, dtype=np.intp)
        anchors[piece[candidates]] = candidates
        anchors = np.delete(anchors, piece[self._ideal_nodes])
        if shift:
            anchors = anchors[~self._is_charged[anchors]]
        return np.append(self._ideal_nodes, anchors)

    def _solver(self, shift: float) -> Solve:
        if shift not in self._solves:
            self._solves[shift] = self.matrices.solver(shift, self._fixed(shift))
        return self._solves[shift]

    def _constraints_at(self, shift: float, accuracy: float) -> _Constraints:
        if shift in self._constraints:
            return self._constraints[shift]
        matrices, count = self.matrices, self._means.shape[0]
        accuracy = accuracy if shift else matrices.dc_accuracy
        rows = [self._solver(shift)(weights, accuracy) for weights in self._means.toarray()]
        anchors = self._fixed(shift)[len(self._ideal_nodes) :]
        anchors = anchors[~(self.drifts | self.is_undefined)[anchors]]
        rows += [matrices.constant * (matrices.piece == matrices.piece[node]) for node in anchors]
        responses, bordered = np.array(rows), np.zeros((len(rows), len(rows)))
        bordered[:count] = self._means @ responses.T
        bordered[count:, :count] = bordered[:count, count:].T
        try:
            inverse = np.asarray(np.linalg.inv(bordered), dtype=float)
        except np.linalg.LinAlgError:
            raise InputError(
                "a uniform contact has no resistance to the other terminals, so their voltages "
                "cannot differ; move it off them, or use a smaller step"
            ) from None
        self._constraints[shift] = _Constraints(responses, inverse)
        return self._constraints[shift]

    @cached_property
    def _elastance(self) -> Callable[[Floats], Floats]:
        """The map from the charge on each floating piece to its voltage."""
        return factorise(self._sums @ self.matrices.capacitance @ self._sums.T)


def weights_of(stencils: Sequence[Stencil | None], nodes: int) -> sparse.csr_array:
    """Return a matrix with each stencil as a row, which is empty for None."""
    starts = np.cumsum([0, *(len(stencil.nodes) if stencil else 0 for stencil in stencils)])
    weights = np.concatenate([np.empty(0), *(one.weights for one in stencils if one)])
    columns = np.concatenate([np.empty(0, int), *(one.nodes for one in stencils if one)])
    return sparse.csr_array((weights, columns, starts), (len(stencils), nodes))


def _matrices_of(model: Model, held: Ints, solver: str) -> Matrices:
    if isinstance(model, ElementModel):
        return model.matrices
    matrices = NetworkMatrices(model, solver)
    matrices.require_paths_to_ground(held)
    return matrices
