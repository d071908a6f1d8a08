"""The condensed equations of a conductor with Robin or uniform contacts, driven by currents.

The unknowns x are the voltages of the nodes, and the dofs on the elements' edges. The matrix is a
sum of terms Rᵀ K R. Each K is block diagonal, and each R takes differences of unknowns: within an
element, or from an element to its ambient, the U of its Robin condition. Those differences keep
their digits where a weak contact meets a good conductor, so iterative refinement can recover what
the factorisation loses.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from netgen.elements.conductor import Conductor
from netgen.elements.contacts import ContactRule, Lumps
from netgen.solvers.preconditioners import factorise
from netgen.support.arrays import NONE, Floats, Ints

# Iterative refinement ends when a correction lowers the energy by less than this fraction, or after
# so many steps. The fraction is small since a point's value has only half of an energy's digits.
_CONVERGED, _MOST_CORRECTIONS = 1e-20, 6


class Term(NamedTuple):
    """The term Rᵀ K R. `rows` is R, and `blocks` holds the square blocks of K."""

    rows: sparse.csr_array
    blocks: Floats

    def differences(self, unknowns: Floats) -> Floats:
        """R x for each column x of `unknowns`, as (blocks, width, columns)."""
        return np.asarray(self.rows @ unknowns).reshape(*self.blocks.shape[:2], unknowns.shape[1])

    def forces(self, unknowns: Floats) -> Floats:
        """Rᵀ K R x for each column x."""
        forces = self.blocks @ self.differences(unknowns)
        return np.asarray(self.rows.T @ forces.reshape(-1, unknowns.shape[1]))

    def matrix(self) -> sparse.csr_array:
        """Rᵀ K R, assembled."""
        count, size = len(self.blocks), self.rows.shape[0]
        blocks = sparse.bsr_array(
            (self.blocks, np.arange(count), np.arange(count + 1)), (size, size)
        )
        return sparse.csr_array(self.rows.T @ (blocks.tocsr() @ self.rows))


class Numbering:
    """The local-to-global map of the boundary dofs. The nodes' voltages are the first unknowns.

    A *node* is an equipotential, such as a terminal, and not a vertex of the mesh. A field that is
    1 everywhere has 1 for the first three dofs of an element, and 0 for the rest.
    """

    def __init__(self, conductor: Conductor, number: Ints, signs: Floats, component: Ints) -> None:
        """`number` and `signs` are (elements, dofs), with NONE for a dof that is 0.

        `component` labels each element as `Conductor.components` does.
        """
        self.conductor, self.width, self.component = conductor, number.shape[1], component
        self.number, self.count = number, max(int(number.max()) + 1, conductor.nodes)
        used = np.flatnonzero(number != NONE)
        places = used, number.ravel()[used]
        self.gather = sparse.csr_array((signs.ravel()[used], places), (number.size, self.count))
        self._constant = sparse.csr_array((np.arange(self.width) < 3)[:, None].astype(float))

    def of_elements(self, element: Ints) -> sparse.csr_array:
        """The rows that give the boundary dofs of some elements."""
        rows = self.width * element[:, None] + np.arange(self.width)
        return sparse.csr_array(self.gather[rows.ravel()])

    def of_nodes(self, weights: sparse.csr_array) -> sparse.csr_array:
        """Widen a matrix with a column for each node to one with a column for each unknown."""
        parts = weights.data, weights.indices, weights.indptr
        return sparse.csr_array(parts, (weights.shape[0], self.count))

    def within_elements(self) -> sparse.csr_array:
        """The rows that give each element's dofs, less the constant that its first dof has."""
        first = sparse.kron(self.gather[:: self.width], self._constant, "csr")
        return sparse.csr_array(self.gather - first)

    def above_ambient(self, rule: ContactRule) -> sparse.csr_array:
        """The rows that give the dofs of a Robin contact's elements, less their ambient."""
        ambient = sparse.kron(self.of_nodes(rule.nodes), self._constant, "csr")
        return sparse.csr_array(self.of_elements(rule.element) - ambient)

    def across(self, ends: Ints) -> sparse.csr_array:
        """The rows that give the voltage between each pair of nodes."""
        nodes = sparse.eye_array(self.conductor.nodes, self.count, format="csr")
        return nodes[ends[:, 0]] - nodes[ends[:, 1]]

    def ports(
        self, feeds: Lumps, loads: Sequence[tuple[sparse.csr_array, Floats, sparse.csr_array]]
    ) -> sparse.csr_array:
        """Assemble the load vectors, with a column for 1 A into each node.

        Each of `loads` has the rows that give some elements' dofs, the (elements, dofs) loads on
        those, and a matrix with a 1 at the uniform terminal that each element's load is of.
        """
        shape = self.count, self.conductor.nodes
        total = sparse.eye_array(*shape) + sparse.csr_array((feeds.sizes, feeds.ends.T), shape)
        for rows, values, terminals in loads:
            each = terminals[np.arange(len(values)).repeat(self.width)]
            total = total + rows.T @ (sparse.diags_array(values.ravel()) @ each)
        return sparse.csr_array(total)


class TerminalSystem:
    """The factorised equations. The terminals are eliminated last, since their rows are dense."""

    def __init__(self, numbering: Numbering, terms: Sequence[Term]) -> None:
        self._terms = [term for term in terms if len(term.blocks)]
        matrix = sum((term.matrix() for term in self._terms[1:]), self._terms[0].matrix())
        conductor, is_free = numbering.conductor, matrix.diagonal() > 0
        # Ground one unknown of each component: a terminal, if one of them is not uniform.
        nodes = np.flatnonzero(is_free[: conductor.nodes])
        labels = np.append(conductor.components[nodes], numbering.component)
        candidates = np.append(nodes, numbering.number[:, 0])
        is_free[candidates[np.unique(labels, return_index=True)[1]]] = False
        free = np.flatnonzero(is_free)
        self._last, self._first = np.split(free, [np.searchsorted(free, conductor.sheet.terminals)])
        rows = matrix[self._first]
        self._solve = factorise(rows[:, self._first]) if len(self._first) else np.copy
        coupling = rows[:, self._last].toarray()
        self._response = self._solve(coupling) if len(self._last) else coupling
        self._schur = matrix[self._last][:, self._last].toarray() - coupling.T @ self._response

    def solve(self, loads: Floats) -> Floats:
        """The unknowns for each column of `loads`, whose currents sum to 0 on each component."""
        unknowns, residual, last_gain = np.zeros(loads.shape), loads, np.inf
        for _ in range(_MOST_CORRECTIONS):
            correction = self._correction(residual)
            unknowns += correction
            energy = np.abs((unknowns * loads).sum(axis=0)).clip(min=1e-300)
            gain = (np.abs((correction * residual).sum(axis=0)) / energy).max()
            if gain <= _CONVERGED or gain > last_gain / 2:
                break
            residual, last_gain = loads - sum(term.forces(unknowns) for term in self._terms), gain
        return unknowns

    def _correction(self, residual: Floats) -> Floats:
        """Solve once by block elimination, with the Schur complement on the terminals."""
        found, first = np.zeros(residual.shape), residual[self._first]
        last = np.linalg.solve(self._schur, residual[self._last] - self._response.T @ first)
        found[self._last], found[self._first] = last, self._solve(first) - self._response @ last
        return found
