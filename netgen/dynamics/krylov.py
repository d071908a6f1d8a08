"""Projection onto a rational Krylov space, which turns a large RC network into a few modes.

The space holds solutions of (G + s·C)·v = i at a few real shifts s. The modes are then exact in
time and in frequency, so there is no time step, and stiffness costs only a further shift.

See S. Güttel, Rational Krylov approximation of matrix functions, GAMM-Mitteilungen 36 (2013).
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.linalg import qr

from netgen.dynamics.equations import RCSystem
from netgen.support.arrays import Floats

Result = TypeVar("Result")

# One shift serves rates within this ratio of each other. A narrower band needs fewer rounds, but
# each further shift needs its own factorisation.
_BAND = 100.0
# Limits on time and on memory (2 GB of vectors). At either, the error reached so far is reported.
_MOST_ROUNDS, _MOST_NUMBERS = 80, 250_000_000
# Each solve is this much more accurate than the result is to be, since their errors add up.
SOLVE_MARGIN = 30.0
# A vector is linearly dependent if orthogonalisation leaves less than this fraction of its norm.
_DEPENDENT = 1e-11
# Gram-Schmidt is repeated until a pass takes off less than this fraction of the squared norm.
_ORTHOGONAL, _MOST_PASSES = 1e-4, 4
# The relative rounding error of a voltage, which makes a false drop across a good conductor.
_ROUNDING = 5e-16
# Past this ratio of time scales, forming VᵀCV would round away the fast modes.
_STIFF = 1e6
# One change can be small by chance, so this fraction of the one before it counts too.
_EARLIER_CHANGE = 0.15
# A safety factor: where a round gains little, the error is several times the last change.
_SAFETY = 3.0


class Modes(NamedTuple):
    """The Ritz vectors y of the space, scaled so that yᵀGy = 1 and yᵀCy = τ.

    Attributes
    ----------
    time_constants : τ of each mode.
    mixing : (vectors, modes) each mode's coefficients in the space's vectors.
    charges : (modes, lifts) yᵀCφ, for the lift φ of each Dirichlet terminal.
    """

    time_constants: Floats
    mixing: Floats
    charges: Floats


class KrylovSpace:
    """A growing basis V with VᵀGV = I, and the projected capacitance matrix VᵀCV.

    `lifts` are rows of `RCSystem.statics`. `fastest_rate`, in 1/s, is the fastest that the modes
    must resolve.
    """

    def __init__(self, equations: RCSystem, lifts: Floats, fastest_rate: float = 0.0) -> None:
        self._equations, self._lifts, self._fastest_rate = equations, lifts, fastest_rate
        self._rows = np.empty((0, equations.model.nodes))
        self._capacitance, self._charges = np.empty((0, 0)), np.empty((0, len(lifts)))
        self._rounding = 0.0

    @property
    def vectors(self) -> Floats:
        """The basis, as (vectors, nodes)."""
        return self._rows[: len(self._capacitance)]

    def settle(
        self,
        sources: Floats,
        shifts: Sequence[float],
        measure: Callable[[], Result],
        distance: Callable[[Result, Result], float],
        accuracy: float,
        is_stationary: bool = False,
    ) -> tuple[Result, float]:
        """Grow the space by the rational Arnoldi method until `measure()` stops changing.

        Each round adds a vector for each shift and each row of currents in `sources`. `distance`
        gives the relative change between two results. A result that `is_stationary`, as an
        eigenvalue is, has twice the digits of the vectors.

        Returns the last result and an estimate of its relative error. That is never under
        `accuracy`, unless the space has become invariant.
        """
        equations, finest = self._equations, accuracy / SOLVE_MARGIN
        chains = [(shift, source) for shift in shifts for source in sources if source.any()]
        results, change, error = list[Result](), 1.0, np.inf
        while (
            error > accuracy and len(results) < _MOST_ROUNDS and self.vectors.size < _MOST_NUMBERS
        ):
            size = len(self.vectors)
            for index, (shift, injected) in enumerate(chains):
                # A late vector adds little to the result, so it need not be so exact.
                relaxed = finest / min(max(change, accuracy), 1.0)
                found = equations.solve(shift, injected, relaxed**0.5 if is_stationary else relaxed)
                chains[index] = shift, equations.charges(self._add(found))
            results.append(measure())
            if len(self.vectors) == size:
                error = 0.0
            elif len(results) > 1:
                change, earlier = distance(results[-1], results[-2]), change
                error = _SAFETY * max(change, _EARLIER_CHANGE * earlier)
        least_error = accuracy if error else finest
        return results[-1], max(error, least_error, self._rounding)

    def modes(self) -> Modes:
        """Diagonalise VᵀCV. If it is stiff, take the singular values of its square root instead."""
        values, mixing = np.linalg.eigh(self._capacitance)
        is_stiff = values.max(initial=0.0) * self._fastest_rate > _STIFF
        factor = self._equations.matrices.capacitance_root if is_stiff else None
        if factor is None:
            return Modes(values.clip(min=0), mixing, mixing.T @ self._charges)
        size = len(values)
        (root,) = qr(factor @ np.concatenate([self.vectors, self._lifts]).T, mode="r")
        remaining, roots, right = np.linalg.svd(root[:size, :size])
        return Modes(roots**2, right.T, roots[:, None] * (remaining.T @ root[:size, size:]))

    def _add(self, vector: Floats) -> Floats:
        """Orthonormalise a vector against the basis, append it and return it.

        If it is linearly dependent, return it normalised and leave the basis as it is.
        """
        equations, known = self._equations, self.vectors
        flows = equations.matrices.outflow(vector)
        length = abs(float(vector @ flows)) ** 0.5
        if not length:
            return np.zeros(len(vector))
        fresh, remaining = vector, length
        for _ in range(_MOST_PASSES):
            coefficients = known @ flows
            fresh = equations.admissible(fresh - coefficients @ known)
            overlap = float(coefficients @ coefficients)
            if overlap <= _ORTHOGONAL * remaining**2:
                remaining = (remaining**2 - overlap) ** 0.5
                break
            flows = equations.matrices.outflow(fresh)
            remaining = abs(float(fresh @ flows)) ** 0.5
        else:
            remaining = 0.0
        if remaining <= max(_DEPENDENT * length, self._noise(vector)):
            return np.asarray(vector / length)
        size, fresh = len(known), fresh / remaining
        self._rounding = max(self._rounding, self._noise(fresh))
        if size == len(self._rows):
            self._rows = np.empty((2 * size + 32, len(fresh)))
            self._rows[:size] = known
        self._rows[size], charge = fresh, equations.charges(fresh)
        self._capacitance = np.pad(self._capacitance, (0, 1))
        self._capacitance[size] = self._capacitance[:, size] = self.vectors @ charge
        self._charges = np.vstack([self._charges, self._lifts @ charge])
        return np.asarray(fresh)

    def _noise(self, vector: Floats) -> float:
        """Estimate the G-norm of the vector's rounding error."""
        return _ROUNDING * float(np.sqrt(self._equations.matrices.degrees @ vector**2))


def shifts_for(rates: Floats, time_constant: float) -> list[float]:
    """Choose shifts for these rates: 0 for the slow ones, and the middle of each faster band.

    `time_constant` is the network's slowest, and the middle is the geometric mean.
    """
    shifts, remaining = [0.0], rates[rates * time_constant > _BAND]
    while len(remaining):
        is_served = remaining * _BAND >= remaining.max()
        shifts.append(float(np.sqrt(remaining.max() * remaining[is_served].min())))
        remaining = remaining[~is_served]
    return shifts


def slowest_time_constant(equations: RCSystem, accuracy: float) -> float:
    """Return the longest time constant of any decaying mode, excited or not; 0 if there is none."""
    nodes = equations.model.nodes
    space = KrylovSpace(equations, np.empty((0, nodes)))
    # With a Dirichlet terminal the slowest mode has one sign, so a positive start is near it.
    noise = np.random.default_rng(0).uniform(0.5, 1.5, nodes)
    start = equations.charges(noise * equations.matrices.constant)

    def slowest() -> float:
        return float(space.modes().time_constants.max(initial=0.0))

    def change(new: float, old: float) -> float:
        return abs(new - old) / (new or 1.0)

    return space.settle(start[None], [0.0], slowest, change, accuracy, is_stationary=True)[0]
