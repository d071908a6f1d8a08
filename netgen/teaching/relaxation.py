"""Jacobi's, Gauss and Seidel's, and the over-relaxed iteration, sweep by sweep."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from netgen.model.checks import choice, count, number, positive
from netgen.network.network import Network
from netgen.support.arrays import Floats, Ints, read_only
from netgen.support.errors import InputError
from netgen.teaching.equations import Equations

METHODS = {"jacobi": "Jacobi", "gauss-seidel": "Gauss-Seidel", "sor": "Over-relaxation"}
_MOST_VOLTAGES = 50_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Relaxation:
    """`voltages` is (sweeps + 1, nodes), from the start on. `omega` is 1 except for sor."""

    method: str
    omega: float
    voltages: Floats
    converged: bool
    _equations: Equations

    def __repr__(self) -> str:
        return f"<Relaxation: {self.label}, {self.sweeps} sweeps, error {self.errors[-1]:.2g} V>"

    @property
    def label(self) -> str:
        """The method's name for a legend, with the factor of over-relaxation if it has one."""
        return METHODS[self.method] + (f" (ω = {self.omega:.3g})" if self.method == "sor" else "")

    @property
    def network(self) -> Network:
        """The network that was relaxed."""
        return self._equations.solution.network

    @property
    def sweeps(self) -> int:
        """How many sweeps were made."""
        return len(self.voltages) - 1

    @property
    def unknowns(self) -> Ints:
        """The nodes V1, V2, ... in the order of a sweep: by rows, from the top left."""
        return self._equations.free

    @property
    def exact(self) -> Floats:
        """The voltage at each node by a direct solve of the network, in volts."""
        return self._equations.exact

    @property
    def changes(self) -> Floats:
        """The most that each sweep moved any node, in volts."""
        return np.asarray(np.abs(np.diff(self.voltages, axis=0)).max(axis=1))

    @property
    def errors(self) -> Floats:
        """The most volts that any node is from `exact`, at the start and after each sweep."""
        return np.asarray(np.abs(self.voltages - self.exact).max(axis=1))

    @property
    def warnings(self) -> tuple[str, ...]:
        """The network's warnings, and one more if the iteration has not converged."""
        said = f"{self.label} has not settled in {self.sweeps:,} sweeps; allow more with --sweeps"
        warnings = self._equations.solution.warnings
        return warnings if self.converged else (*warnings, said)

    def equations(self) -> list[str]:
        """Write out each unknown as the weighted mean of its neighbours.

        Returns
        -------
        list of str
            One equation for each of `unknowns`, in volts.
        """
        return self._equations.written_out()

    def system(self) -> tuple[sparse.csr_array, Floats]:
        """Give the nodal equations G @ V = I, where V is the voltages of `unknowns`.

        Returns
        -------
        (scipy.sparse.csr_array, ndarray)
            G in siemens, and I in amperes.
        """
        return self._equations.matrix, self._equations.sources


def relax(
    network: Network, method: str, sweeps: int, tol: float, omega: float | None, start: float
) -> Relaxation:
    method, tol = choice("method", method, list(METHODS)), positive("tol", tol)
    if count("sweeps", sweeps, 1_000_000) * network.nodes > _MOST_VOLTAGES:
        raise InputError(
            f"{sweeps:,} sweeps of {network.nodes:,} nodes are past the limit of "
            f"{_MOST_VOLTAGES:,} voltages; use a larger step or fewer sweeps"
        )
    if omega is not None and (method != "sor" or not 0 < number("omega", omega) < 2):
        raise InputError("omega is for the method sor, and lies between 0 and 2")
    equations = Equations.of(network)
    matrix, free = equations.matrix, equations.free
    if not len(free):
        raise InputError("every node is on a terminal, so none can relax; use a smaller step")
    omega = omega or (equations.best_omega if method == "sor" else 1.0)
    diagonal = sparse.diags_array(matrix.diagonal() / omega)
    # Solving with the lower triangle is what uses each new value as soon as it is known.
    used = diagonal if method == "jacobi" else diagonal + sparse.tril(matrix, -1)
    sweep = splu(sparse.csc_array(used), permc_spec="NATURAL", diag_pivot_thresh=0.0).solve
    history, converged = [equations.exact.copy()], False
    history[0][free] = number("start", start)
    goal = tol * (np.ptp(equations.exact) or np.ptp(history[0]))
    while len(history) <= sweeps and not converged:
        change = sweep(equations.sources - matrix @ history[-1][free])
        history.append(history[-1].copy())
        history[-1][free] += change
        converged = bool(np.abs(change).max() <= goal)
    return Relaxation(method, omega, read_only(np.array(history)), converged, equations)
