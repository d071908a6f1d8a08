"""The resistance matrix seen at a conductor's terminals, and two-sided bounds on it.

The load cases are unit currents along the links of a spanning forest of the terminals. In that
basis the resistance matrix R is symmetric and positive definite, and currents x dissipate the power
xᵀRx. Bounds are matrices with

    xᵀ·R_lower·x ≤ xᵀ·R·x ≤ xᵀ·R_upper·x    for every x,

from Dirichlet's principle and Thomson's. They bound every two- and four-terminal resistance.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import cho_factor, cho_solve, eigvalsh

from netgen.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class LoadCaseBasis:
    """A basis of load cases, with one for each link of a spanning forest of the terminals.

    The links join the best coupled terminals first, so that R stays accurate at any contrast.

    Attributes
    ----------
    links : (load cases, terminals) the currents into the terminals, for 1 A along each link.
    paths : (terminals, load cases) the terminals' voltages, for 1 V across each link.
    component : a label for each terminal, equal where a conducting path joins two.
    """

    links: Floats
    paths: Floats
    component: Ints

    @classmethod
    def joining(cls, nearness: Floats) -> "LoadCaseBasis":
        """Build the maximum spanning forest by Prim's algorithm.

        `nearness` is positive between neighbouring terminals, as their couplings are.
        """
        count = len(nearness)
        links, paths = np.zeros((count, count)), np.zeros((count, count))
        component, parent, nearest = np.zeros(count, int), np.zeros(count, int), np.zeros(count)
        is_waiting = np.ones(count, dtype=bool)
        for _ in range(count):
            child = int(np.where(is_waiting, nearest, -1).argmax())
            is_waiting[child] = False
            component[child] = child
            if nearest[child] > 0:
                above = parent[child]
                component[child], paths[child] = component[above], paths[above]
                paths[child, child] = 1
                links[child, [child, above]] = 1, -1
            is_nearer = is_waiting & (nearness[child] > nearest)
            nearest[is_nearer], parent[is_nearer] = nearness[child, is_nearer], child
        used = links.any(axis=1)
        return cls(links[used], paths[:, used], component)

    def mixed(self, mixing: Floats) -> "LoadCaseBasis":
        """Change the basis: each column of `mixing` combines these load cases into a new one."""
        return LoadCaseBasis(
            mixing.T @ self.links, self.paths @ np.linalg.inv(mixing).T, self.component
        )


@dataclass(frozen=True, eq=False)
class Transfer:
    """The resistance matrix R, which gives the links' voltages from their currents.

    Where contacts are read at their centres it is not symmetric, and serves only for the two- and
    four-terminal resistances.
    """

    drives: LoadCaseBasis
    resistance_matrix: Floats
    is_symmetric: bool = True

    @classmethod
    def of_couplings(cls, drives: LoadCaseBasis, couplings: Floats) -> "Transfer":
        """Find R for a network with these conductances between each two terminals."""
        first, second = np.nonzero(np.triu(couplings, 1))
        across = drives.paths[first] - drives.paths[second]
        return cls(drives, inverse(across.T @ (couplings[first, second, None] * across)))

    @classmethod
    def of_pairwise(cls, drives: LoadCaseBasis, table: Floats) -> "Transfer":
        """Find R from the resistance between each two terminals, by the polarisation identity."""
        finite = np.where(np.isfinite(table), table, 0.0)
        return cls(drives, -drives.links @ finite @ drives.links.T / 2)

    @cached_property
    def conductance_matrix(self) -> Floats:
        """The conductance matrix R⁻¹."""
        return inverse(self.resistance_matrix)

    def pairwise(self) -> Floats:
        """Return the resistance between each two terminals with the rest open; inf if no path."""
        paths, component = self.drives.paths, self.drives.component
        table = np.array(
            [(((paths - row) @ self.resistance_matrix) * (paths - row)).sum(1) for row in paths]
        )
        return np.where(component[:, None] == component, table, np.inf)

    def four_terminal(self, source: int, sink: int, plus: int, minus: int) -> float:
        """Return the voltage from `plus` to `minus`, for 1 A in at `source` and out at `sink`."""
        paths = self.drives.paths
        return float(
            (paths[plus] - paths[minus]) @ self.resistance_matrix @ (paths[source] - paths[sink])
        )

    def couplings(self, *, may_be_negative: bool = False) -> Floats:
        """Return the equivalent network's conductance between each two terminals.

        Between equipotentials the true ones are never negative, so a negative one is discretisation
        error and becomes 0. With uniform contacts they `may_be_negative`.
        """
        found = -self.drives.links.T @ self.conductance_matrix @ self.drives.links
        np.fill_diagonal(found, 0.0)
        return np.asarray(((found + found.T) / 2).clip(min=-np.inf if may_be_negative else 0))

    def distance(self, other: "Transfer") -> float:
        """Return the greatest relative difference between the two in power, over all load cases."""
        least, most = self.ratios(other)
        return max(1 / least, most) - 1 if least > 0 else np.inf

    def ratios(self, other: "Transfer") -> tuple[float, float]:
        """Return the least and greatest ratio of this one's power to the other's.

        Over all currents, those are the extreme generalised eigenvalues of the two matrices.
        """
        weights = (
            np.diag(other.resistance_matrix) ** -0.5
        )  # to a unit diagonal, against high contrast
        scale = np.outer(weights, weights)
        values = eigvalsh(self.resistance_matrix * scale, other.resistance_matrix * scale)
        return float(values[0]), float(values[-1])


@dataclass(frozen=True, eq=False)
class Bounds:
    """Bounds on R: for any currents, the true power lies between that of `lower` and `upper`."""

    lower: Transfer
    upper: Transfer

    @classmethod
    def between(
        cls, drives: LoadCaseBasis, lower: Floats, upper: Floats, margin: float
    ) -> "Bounds":
        """Symmetrise two resistance matrices, and widen them by the relative rounding `margin`."""
        lower, upper = (lower + lower.T) / 2 * (1 - margin), (upper + upper.T) / 2 * (1 + margin)
        return cls(Transfer(drives, lower), Transfer(drives, upper))

    @cached_property
    def middle(self) -> Transfer:
        """The mean of the bounds, which is the value that is reported."""
        return Transfer(
            self.lower.drives, (self.lower.resistance_matrix + self.upper.resistance_matrix) / 2
        )

    def error_of(self, claimed: Transfer) -> float:
        """Bound the relative error of any two-terminal resistance or conductance of `claimed`."""
        return max(claimed.ratios(self.lower)[1], self.upper.ratios(claimed)[1]) - 1

    def four_terminal(self, source: int, sink: int, plus: int, minus: int) -> tuple[float, float]:
        """Return the lower and upper bound on a four-terminal resistance.

        With H half the difference of the bounds, the Cauchy-Schwarz inequality gives |yᵀ(R −
        middle)x| ≤ √(xᵀHx·yᵀHy).
        """
        half = Transfer(
            self.lower.drives, (self.upper.resistance_matrix - self.lower.resistance_matrix) / 2
        )
        of_source = half.four_terminal(source, sink, source, sink)
        of_meter = half.four_terminal(plus, minus, plus, minus)
        value = self.middle.four_terminal(source, sink, plus, minus)
        error = abs(of_source * of_meter) ** 0.5
        return value - error, value + error


def inverse(matrix: Floats) -> Floats:
    """Invert a positive definite matrix by Cholesky's method, which scaling does not harm."""
    return np.asarray(cho_solve(cho_factor(matrix), np.eye(len(matrix))))


def unit_power_mixing(matrix: Floats) -> Floats:
    """Return M with Mᵀ·matrix·M = I: load cases that are orthonormal in power, as columns."""
    return np.asarray(np.linalg.inv(np.linalg.cholesky(matrix)).T)
