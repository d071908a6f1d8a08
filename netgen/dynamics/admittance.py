"""The admittance matrix between a network's pins, as a few modes.

A projection is a congruence of G and C, so it keeps a network passive and exact at DC. See K. J.
Kerns and A. T. Yang, Stable and efficient reduction of large, multiport RC networks by pole
analysis via congruence transformations, IEEE Trans. CAD 16 (1997).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import eigh

from netgen.dynamics.equations import Equations, Numbers
from netgen.dynamics.krylov import Space, shifts_for
from netgen.network.network import Port
from netgen.network.transfer import Drives
from netgen.support.arrays import Floats
from netgen.support.errors import InputError

_SAMPLES_A_DECADE = 30
# Below this share of the first pole the admittance is G + sC, so one far lower sample serves.
_LOWEST, _NEARLY_DC = 0.03, 1e-12


@dataclass(frozen=True, eq=False)
class Admittance:
    """Y(s) = G + s·stored − s²·Σ ±q qᵀ/(1 + sτ), for each mode's `charges` q and time constant τ.

    G is that of the `links` between the pins, and of their `leaks` to any grounded terminals.
    The last `subtracted` modes have the minus sign. A circuit has none of those.
    """

    links: Floats
    leaks: Floats
    stored: Floats
    taus: Floats
    charges: Floats
    subtracted: int = 0

    @cached_property
    def signs(self) -> Floats:
        return np.repeat([1.0, -1.0], [len(self.taus) - self.subtracted, self.subtracted])

    @cached_property
    def drives(self) -> Floats:
        """Columns of pin voltages that keep their digits: across each link, then common to all."""
        forest = Drives.joining(self.links)
        common = 1.0 * (forest.component[:, None] == np.unique(forest.component))
        is_felt = (np.diag(self.stored) + self.leaks) @ common > 0
        return np.column_stack([forest.paths, common[:, is_felt]])

    def at(self, rates: Floats, drives: Floats) -> Numbers:
        """(rates, drives, drives), at these angular frequencies."""
        first, second = np.nonzero(np.triu(self.links, 1))
        across, charges = drives[first] - drives[second], self.charges @ drives
        static = (across.T * self.links[first, second]) @ across
        static += (drives.T * self.leaks) @ drives
        s = 1j * rates[:, None, None]
        modal = (charges.T * (self.signs / (1 + s * self.taus))) @ charges
        return np.asarray(static + s * (drives.T @ self.stored @ drives) - s**2 * modal)

    def extrapolated(self, coarser: "Admittance", weight: float) -> "Admittance":
        """This, plus `weight` times its change from that of a coarser grid."""

        def further(name: str) -> Floats:
            own = getattr(self, name)
            return np.asarray(own + weight * (own - getattr(coarser, name)))

        links, leaks = further("links"), further("leaks")
        return Admittance(
            np.where(links > 0, links, self.links),
            np.where(leaks > 0, leaks, self.leaks),
            further("stored"),
            np.append(self.taus, coarser.taus),
            np.vstack([(1 + weight) ** 0.5 * self.charges, weight**0.5 * coarser.charges]),
            len(coarser.taus),
        )

    def projected(self, vectors: Floats) -> "Admittance | None":
        """On these orthonormal mixtures of its modes; None if the result is not passive."""
        if not self.subtracted:
            scaled = np.sqrt(self.taus)[:, None] * vectors
            _, roots, mixing = np.linalg.svd(scaled, full_matrices=False)
            return replace(self, taus=roots**2, charges=mixing @ vectors.T @ self.charges)
        signed = vectors.T * self.signs
        try:
            taus, mixing = eigh((signed * self.taus) @ vectors, signed @ vectors)
            charges = mixing.T @ signed @ self.charges
            felt = np.diag(self.stored) != 0
            # What is left of the pins' capacitance at infinite frequency.
            np.linalg.cholesky((self.stored - (charges.T / taus) @ charges)[np.ix_(felt, felt)])
        except np.linalg.LinAlgError:
            return None
        part = Admittance(self.links, self.leaks, self.stored, taus[::-1], charges[::-1])
        return part if (taus > 0).all() else None


def unit_mixing(matrices: Numbers) -> Floats:
    """At each frequency, drives (as rows) under which the complex power is at least 1.

    So the norm of a change in that basis bounds the relative change of the admittance and of the
    impedance, whatever is joined to the pins.
    """
    return np.asarray(np.linalg.inv(np.linalg.cholesky((matrices.real + matrices.imag) / 2**0.5)))


def in_units(mixing: Floats, matrices: Numbers) -> Numbers:
    return np.asarray(mixing @ matrices @ mixing.mT)


def norms(matrices: Numbers) -> Floats:
    return np.asarray(np.linalg.norm(matrices, 2, axis=(1, 2)))


def sample_rates(highest: float, time_constant: float) -> Floats:
    lowest = min(highest, _LOWEST / (time_constant or 1 / highest))
    count = 1 + int(np.ceil(_SAMPLES_A_DECADE * np.log10(highest / lowest)))
    return np.append(lowest * _NEARLY_DC, np.geomspace(lowest, highest, count))


def static_part(equations: Equations, pins: Sequence[Port]) -> tuple[Floats, Floats]:
    """The links and the leaks of the pins, which come first among the held terminals."""
    couplings, count = equations.statics[1], len(pins)
    return couplings[:count, :count], couplings[:count, count:].sum(axis=1)


def admittance_of(
    equations: Equations, pins: Sequence[Port], rates: Floats, accuracy: float
) -> tuple[Admittance, float]:
    """With its relative error. The other held terminals are grounded."""
    lifts = equations.statics[0][: len(pins)]
    sources = equations.capacitors.charges(lifts)
    fixed = *static_part(equations, pins), sources @ lifts.T
    space = Space(equations, lifts, float(rates[-1]))
    drives = Admittance(*fixed, np.empty(0), np.empty((0, len(pins)))).drives
    if not drives.shape[1]:
        raise InputError("no resistor or capacitor reaches its pins, so there is no part to write")

    def measure() -> tuple[Admittance, Numbers]:
        modes = space.modes()
        found = Admittance(*fixed, modes.time_constants, modes.charges)
        return found, found.at(rates, drives)

    def distance(new: tuple[Admittance, Numbers], old: tuple[Admittance, Numbers]) -> float:
        return float(norms(in_units(unit_mixing(new[1]), new[1] - old[1])).max())

    shifts = shifts_for(rates[1:], _LOWEST / rates[1])
    (found, _), error = space.settle(sources, shifts, measure, distance, accuracy)
    return found, error


def growing_parts(full: Admittance, rates: Floats, goal: float) -> list[tuple[Admittance, float]]:
    """Add what is most missed at the worst frequency, until the relative error is within `goal`.

    Gives each part on the way, with its error. It stops early if the next would not be passive.
    """
    drives, taus = full.drives, full.taus
    wanted = full.at(rates, drives)
    mixing, vectors, parts = unit_mixing(wanted), np.empty((len(taus), 0)), []
    while part := full.projected(vectors):
        errors = norms(in_units(mixing, part.at(rates, drives) - wanted))
        worst = int(errors.argmax())
        parts.append((part, float(errors[worst])))
        if errors[worst] <= goal or vectors.shape[1] == len(taus):
            break
        poles = 1 + 1j * rates[worst] * taus[:, None]
        pulls, signed = full.charges @ drives @ mixing[worst].T, vectors.T * full.signs
        found = vectors @ np.linalg.solve(signed @ (poles * vectors), signed @ pulls)
        weights = np.sqrt(np.abs(poles))
        missed = weights * (pulls / poles - found)
        directions = np.linalg.svd(np.hstack([missed.real, missed.imag]), full_matrices=False)[0]
        fresh = directions[:, : 1 + drives.shape[1] // 8] / weights
        vectors = np.linalg.qr(np.hstack([vectors, fresh]))[0]
    return parts
