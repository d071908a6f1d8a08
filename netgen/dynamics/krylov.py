"""Projection onto a rational Krylov space, which turns a large RC network into a few modes.

The space holds solutions of (G + s·C)·v = i at a few real shifts s. The modes are then exact in
time and in frequency, so there is no time step, and stiffness costs only a further shift.

See S. Güttel, Rational Krylov approximation of matrix functions, GAMM-Mitteilungen 36 (2013).
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.linalg import qr

from netgen.dynamics.equations import Equations
from netgen.support.arrays import Floats

Result = TypeVar("Result")

# One shift serves rates within this ratio of each other.
_BAND = 100.0
_MOST_ROUNDS, _MOST_NUMBERS = 80, 250_000_000
# Each solve is this much more accurate than the result is to be.
SOLVE_MARGIN = 30.0
# What is left of a vector that the space already holds, as a share of its length.
_DEPENDENT = 1e-11
# Gram-Schmidt is repeated until a pass takes off less than this share of the power.
_ORTHOGONAL, _MOST_PASSES = 1e-4, 4
# A voltage's last digits make a false drop across a good conductor, of about this share of it.
_ROUNDING = 5e-16
# Past this ratio of time scales, forming VᵀCV would round away the fast modes.
_STIFF = 1e6
# One change can be small by chance, so this share of the one before it counts too.
_EARLIER_CHANGE = 0.15
# Where a round gains little, what is left is several times the last change.
_SAFETY = 3.0


class Modes(NamedTuple):
    """Voltage patterns y with yᵀGy = 1 and yᵀCy = τ. `mixing` gives them from the space's vectors.

    `charges` is yᵀCφ, (modes, lifts), for each DC pattern φ of the held terminals.
    """

    time_constants: Floats
    mixing: Floats
    charges: Floats


class Space:
    """Vectors that are orthonormal in dissipated power, with their products by C."""

    def __init__(self, equations: Equations, lifts: Floats, fastest_rate: float = 0.0) -> None:
        self._equations, self._lifts, self._fastest_rate = equations, lifts, fastest_rate
        self._rows = np.empty((0, equations.network.nodes))
        self._stored, self._charges = np.empty((0, 0)), np.empty((0, len(lifts)))
        self._rounding = 0.0

    @property
    def vectors(self) -> Floats:
        return self._rows[: len(self._stored)]

    def settle(
        self,
        sources: Floats,
        shifts: Sequence[float],
        measure: Callable[[], Result],
        distance: Callable[[Result, Result], float],
        accuracy: float,
        is_stationary: bool = False,
    ) -> tuple[Result, float]:
        """Add a vector for each source and shift in each round, until the result stops changing.

        Gives that result, and an estimate of its relative error that claims no more than was asked.
        A result that `is_stationary`, as an eigenvalue is, has twice the digits of the vectors.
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
                loose = finest / min(max(change, accuracy), 1.0)
                found = equations.solve(shift, injected, loose**0.5 if is_stationary else loose)
                chains[index] = shift, equations.capacitors.charges(self._add(found))
            results.append(measure())
            if len(self.vectors) == size:
                error = 0.0
            elif len(results) > 1:
                change, earlier = distance(results[-1], results[-2]), change
                error = _SAFETY * max(change, _EARLIER_CHANGE * earlier)
        return results[-1], max(error, accuracy if error else finest, self._rounding)

    def modes(self) -> Modes:
        values, mixing = np.linalg.eigh(self._stored)
        weights = self._equations.capacitors.root
        if weights is None or values.max(initial=0.0) * self._fastest_rate <= _STIFF:
            return Modes(values.clip(min=0), mixing, mixing.T @ self._charges)
        size = len(values)
        (root,) = qr(weights @ np.concatenate([self.vectors, self._lifts]).T, mode="r")
        left, roots, right = np.linalg.svd(root[:size, :size])
        return Modes(roots**2, right.T, roots[:, None] * (left.T @ root[:size, size:]))

    def _add(self, vector: Floats) -> Floats:
        """The new unit vector; or, if the space holds this one, the same one rescaled."""
        equations, known = self._equations, self.vectors
        flows = equations.outflow(vector)
        if not (length := abs(float(vector @ flows)) ** 0.5):
            return np.zeros(len(vector))
        fresh, left = vector, length
        for _ in range(_MOST_PASSES):
            shares = known @ flows
            fresh = equations.without_mean(fresh - shares @ known)
            if (overlap := float(shares @ shares)) <= _ORTHOGONAL * left**2:
                left = (left**2 - overlap) ** 0.5
                break
            flows = equations.outflow(fresh)
            left = abs(float(fresh @ flows)) ** 0.5
        else:
            left = 0.0
        if left <= max(_DEPENDENT * length, self._noise(vector)):
            return np.asarray(vector / length)
        size, fresh = len(known), fresh / left
        self._rounding = max(self._rounding, self._noise(fresh))
        if size == len(self._rows):
            self._rows = np.empty((2 * size + 32, len(fresh)))
            self._rows[:size] = known
        self._rows[size], charge = fresh, equations.capacitors.charges(fresh)
        self._stored = np.pad(self._stored, (0, 1))
        self._stored[size] = self._stored[:, size] = self.vectors @ charge
        self._charges = np.vstack([self._charges, self._lifts @ charge])
        return np.asarray(fresh)

    def _noise(self, vector: Floats) -> float:
        return _ROUNDING * float(np.sqrt(self._equations.degrees @ vector**2))


def shifts_for(rates: Floats, time_constant: float) -> list[float]:
    """0, which serves the slowest rates, and the middle of each band of the others."""
    shifts, left = [0.0], rates[rates * time_constant > _BAND]
    while len(left):
        is_served = left * _BAND >= left.max()
        shifts.append(float(np.sqrt(left.max() * left[is_served].min())))
        left = left[~is_served]
    return shifts


def slowest_time_constant(equations: Equations, accuracy: float) -> float:
    """Of all the modes that decay, whether or not a drive excites them; 0 if there are none."""
    nodes = equations.network.nodes
    space = Space(equations, np.empty((0, nodes)))
    # Where a terminal is held the slowest mode has one sign, so a positive start is near it.
    start = equations.capacitors.charges(np.random.default_rng(0).uniform(0.5, 1.5, nodes))
    return space.settle(
        start[None],
        [0.0],
        lambda: float(space.modes().time_constants.max(initial=0.0)),
        lambda new, old: abs(new - old) / (new or 1.0),
        accuracy,
        is_stationary=True,
    )[0]
