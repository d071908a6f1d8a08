"""The singular solutions u = r^λ·f(θ) at a corner, by separation of variables.

In each sector of material f'' + λ²f = 0, and f and the flux q = σ·f'/λ are continuous between
sectors. A sector of angle α carries them across by the transfer matrix

    [f]      [  cos λα     sin λα / σ ] [f]
    [q]  ->  [ -σ·sin λα   cos λα     ] [q].

An exponent λ is one for which the product of these meets the conditions at both ends: f = 0 on an
equipotential (Dirichlet), q = 0 on an insulator (Neumann), or periodicity.
"""

from dataclasses import dataclass, fields

import numpy as np

from netgen.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class CornerEigenfunctions:
    """The eigenproblem of each fan: a run of adjacent resistive sectors around a corner.

    Attributes
    ----------
    corner, bearing : the fan's corner, and the direction from which it runs anticlockwise.
    angles, sigmas : (fans, sectors), padded with sectors of no angle; σ is relative to the first.
    is_closed : whether it goes all the way round.
    is_dirichlet : (fans, 2) whether an equipotential, and not an insulator, is at each end.
    """

    corner: Ints
    bearing: Floats
    angles: Floats
    sigmas: Floats
    is_closed: Bools
    is_dirichlet: Bools

    @classmethod
    def of(cls, bearings: Floats, sigmas: Floats, on_contact: Bools) -> "CornerEigenfunctions":
        """Split corners into fans. Each argument is (corners, rays), in anticlockwise order.

        Sector i lies anticlockwise of ray i. `on_contact` marks the rays along a terminal.
        """
        angles = np.diff(bearings, append=bearings[:, :1] + 2 * np.pi)
        resistive, is_perfect = (sigmas > 0) & (sigmas < np.inf), np.isinf(sigmas)
        is_fixed = on_contact | is_perfect | np.roll(is_perfect, 1, axis=1)
        is_end = is_fixed | ~(resistive & np.roll(resistive, 1, axis=1))
        is_closed, starts = np.asarray(~is_end.any(axis=1)), is_end & resistive
        rays = bearings.shape[1]
        starts[is_closed, 0] = True
        corner, first = np.nonzero(starts)
        sector = corner[:, None], (first[:, None] + np.arange(rays)) % rays
        count = np.roll(is_end[sector], -1, axis=1).argmax(axis=1) + 1
        inside = (np.arange(rays) < count[:, None]) | is_closed[corner, None]
        return cls(
            corner,
            bearings[corner, first],
            np.where(inside, angles[sector], 0.0),
            np.where(inside, sigmas[sector] / sigmas[corner, first, None], 1.0),
            is_closed[corner],
            np.column_stack([is_fixed[corner, first], is_fixed[corner, (first + count) % rays]]),
        )

    def __getitem__(self, chosen: Ints | Bools) -> "CornerEigenfunctions":
        return CornerEigenfunctions(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def mismatch(self, exponents: Floats) -> Floats:
        """Evaluate the characteristic function at (fans, trials) values of λ.

        It is positive below the least exponent, and 0 there.
        """
        a, b, c, d = self._transfer(self.angles, exponents)
        first, last = self.is_dirichlet.T[..., None]
        at_end = np.where(first, np.where(last, b, d), np.where(last, a, -c))
        return np.where(self.is_closed[:, None], 2 - a - d, at_end)

    def exponents_below(self, limit: float) -> Floats:
        """Find each fan's least exponent by bisection. Its mismatch at `limit` must be negative."""
        # The least exponent falls as the square root of the contrast, as on a chequerboard.
        low = 1e-3 * np.sqrt(self.sigmas.min(axis=1) / self.sigmas.max(axis=1))[:, None]
        high = np.full_like(low, limit)
        for _ in range(56):  # enough to reach round-off
            middle = np.sqrt(low * high)
            is_below = self.mismatch(middle) > 0
            low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
        return np.asarray(low[:, 0])

    def potential(self, exponents: Floats, fan: Ints, offsets: Floats) -> tuple[Floats, Floats]:
        """Evaluate r^λ and f at `offsets` from the corners of fans; f is 0 outside its fan."""
        a, b, c, d = (part[:, 0] for part in self._transfer(self.angles, exponents[:, None]))
        # (f, q) on the first ray. For a closed fan it is a fixed vector of the transfer matrix.
        periodic = np.where(np.abs(b) * self.sigmas.min(axis=1) > np.abs(c), [b, 1 - a], [1 - d, c])
        starts_at_zero = self.is_dirichlet[:, 0]
        start = np.where(self.is_closed, periodic, [~starts_at_zero, starts_at_zero])
        slack, own = 1e-3, self[fan]
        turn = (np.arctan2(*offsets.T[::-1]) - own.bearing + slack) % (2 * np.pi) - slack
        turn = np.where(own.is_closed, turn % (2 * np.pi), turn)
        passed = (turn[:, None] - own.angles.cumsum(axis=1) + own.angles).clip(0, own.angles)
        a, b, _, _ = own._transfer(passed, exponents[fan, None])
        angular = a[:, 0] * start[0, fan] + b[:, 0] * start[1, fan]
        is_within = turn <= own.angles.sum(axis=1) + slack
        return np.hypot(*offsets.T) ** exponents[fan], np.where(is_within, angular, 0.0)

    def _transfer(self, angles: Floats, exponents: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Multiply the transfer matrices of sectors with these angles; give the entries by rows."""
        shape = np.broadcast(exponents, angles[:, :1]).shape
        a, b, c, d = np.ones(shape), np.zeros(shape), np.zeros(shape), np.ones(shape)
        for angle, sigma in zip(angles.T[..., None], self.sigmas.T[..., None], strict=True):
            cos, sin = np.cos(exponents * angle), np.sin(exponents * angle)
            a, c = cos * a + sin / sigma * c, cos * c - sin * sigma * a
            b, d = cos * b + sin / sigma * d, cos * d - sin * sigma * b
        return a, b, c, d
