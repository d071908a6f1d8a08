"""The admittance matrix Y(s) between a network's pins, and its reduction to a few modes.

A projection is a congruence transform of G and C, so it keeps a network passive and exact at DC.
See K. J. Kerns and A. T. Yang, Stable and efficient reduction of large, multiport RC networks by
pole analysis via congruence transformations, IEEE Trans. CAD 16 (1997).

Here a rate is an angular frequency, and a part is a reduced model.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import eigh

from netgen.dynamics.equations import Numbers, RCSystem
from netgen.dynamics.krylov import KrylovSpace, shifts_for
from netgen.network.network import Port
from netgen.network.transfer import LoadCaseBasis
from netgen.support.arrays import Floats
from netgen.support.errors import InputError

# Errors are measured only at the samples. More would cost time, and fewer could miss a peak.
_SAMPLES_A_DECADE = 30
# Below this fraction of the first pole, Y is nearly G + sC. So one more sample serves there, at
# _NEARLY_DC times that rate.
_LOWEST_SAMPLE, _NEARLY_DC = 0.03, 1e-12


@dataclass(frozen=True, eq=False)
class Admittance:
    """The admittance Y(s) = G + s·C − s²·Σ ±q·qᵀ/(1 + s·τ), with a term for each mode.

    Attributes
    ----------
    links, leaks : G, as the conductances between pins and from each to the grounded terminals.
    capacitance : C, the pins' capacitance matrix at low frequency.
    taus, charges : each mode's time constant τ, and (modes, pins) its vector q.
    subtracted : how many modes, at the end, have the minus sign. Only extrapolation makes those.
    """

    links: Floats
    leaks: Floats
    capacitance: Floats
    taus: Floats
    charges: Floats
    subtracted: int = 0

    @cached_property
    def signs(self) -> Floats:
        """The sign, 1 or -1, of each mode's term."""
        return np.repeat([1.0, -1.0], [len(self.taus) - self.subtracted, self.subtracted])

    @cached_property
    def drives(self) -> Floats:
        """A basis of pin voltages, as columns, in which Y stays accurate at any contrast.

        It has 1 V across each link of a spanning forest, then 1 V common to each connected group. A
        common voltage that draws no current is left out, since it would make Y singular.
        """
        forest = LoadCaseBasis.joining(np.abs(self.links))
        common = (forest.component[:, None] == np.unique(forest.component)).astype(float)
        carries_current = (np.diag(self.capacitance) + np.abs(self.leaks)) @ common > 0
        return np.column_stack([forest.paths, common[:, carries_current]])

    def at(self, rates: Floats, drives: Floats) -> Numbers:
        """Evaluate Y(jω) in the basis `drives`, with one matrix for each rate ω."""
        first, second = np.nonzero(np.triu(self.links, 1))
        across, charges = drives[first] - drives[second], self.charges @ drives
        static = (across.T * self.links[first, second]) @ across
        static += (drives.T * self.leaks) @ drives
        s = 1j * rates[:, None, None]
        modal = (charges.T * (self.signs / (1 + s * self.taus))) @ charges
        return np.asarray(static + s * (drives.T @ self.capacitance @ drives) - s**2 * modal)

    def extrapolated(self, coarser: "Admittance", weight: float) -> "Admittance":
        """Return Y + weight·(Y − coarser), the Richardson extrapolation from a coarser grid.

        The result may not be passive. A conductance that would change sign is kept as it is.
        """

        def extrapolate(fine: Floats, coarse: Floats) -> Floats:
            return np.asarray(fine + weight * (fine - coarse))

        links = extrapolate(self.links, coarser.links)
        leaks = extrapolate(self.leaks, coarser.leaks)
        return Admittance(
            np.where(links * self.links > 0, links, self.links),
            np.where(leaks * self.leaks > 0, leaks, self.leaks),
            extrapolate(self.capacitance, coarser.capacitance),
            np.append(self.taus, coarser.taus),
            np.vstack([(1 + weight) ** 0.5 * self.charges, weight**0.5 * coarser.charges]),
            len(coarser.taus),
        )

    def projected(self, vectors: Floats) -> "Admittance | None":
        """Project onto orthonormal combinations of the modes; None if that is not passive."""
        if not self.subtracted:
            scaled = np.sqrt(self.taus)[:, None] * vectors
            _, roots, mixing = np.linalg.svd(scaled, full_matrices=False)
            return replace(self, taus=roots**2, charges=mixing @ vectors.T @ self.charges)
        signed = vectors.T * self.signs
        try:
            taus, mixing = eigh((signed * self.taus) @ vectors, signed @ vectors)
            charges = mixing.T @ signed @ self.charges
            has_capacitance = np.diag(self.capacitance) != 0
            # The pins' capacitance at infinite frequency must be positive definite.
            remainder = self.capacitance - (charges.T / taus) @ charges
            np.linalg.cholesky(remainder[np.ix_(has_capacitance, has_capacitance)])
        except np.linalg.LinAlgError:
            return None
        part = Admittance(self.links, self.leaks, self.capacitance, taus[::-1], charges[::-1])
        return part if (taus > 0).all() else None


def unit_power_basis(matrices: Numbers) -> Floats:
    """Return, for each Y, the matrix M with M·(Re Y + Im Y)·Mᵀ = √2·I.

    Any unit combination of its rows then draws a complex power of at least 1. So the norm of
    M·ΔY·Mᵀ bounds the relative error of the admittance and of the impedance, under any load case.
    """
    return np.asarray(np.linalg.inv(np.linalg.cholesky((matrices.real + matrices.imag) / 2**0.5)))


def in_basis(mixing: Floats, matrices: Numbers) -> Numbers:
    """Return M·Y·Mᵀ at each frequency, for the matrices M of `unit_power_basis`."""
    return np.asarray(mixing @ matrices @ mixing.mT)


def norms(matrices: Numbers) -> Floats:
    """Return the spectral norm of each matrix."""
    return np.asarray(np.linalg.norm(matrices, 2, axis=(1, 2)))


def sample_rates(highest: float, time_constant: float) -> Floats:
    """Choose the rates at which to measure errors: one near DC, then log-spaced to `highest`."""
    lowest = min(highest, _LOWEST_SAMPLE / (time_constant or 1 / highest))
    count = 1 + int(np.ceil(_SAMPLES_A_DECADE * np.log10(highest / lowest)))
    return np.append(lowest * _NEARLY_DC, np.geomspace(lowest, highest, count))


def static_part(couplings: Floats, count: int) -> tuple[Floats, Floats]:
    """Return the `links` and `leaks` of the first `count` terminals, with the others grounded."""
    return couplings[:count, :count], couplings[:count, count:].sum(axis=1)


def admittance_of(
    equations: RCSystem, pins: Sequence[Port], rates: Floats, accuracy: float
) -> tuple[Admittance, float]:
    """Find the pins' admittance by Krylov projection, and return it with its relative error.

    The other Dirichlet terminals are grounded.
    """
    lifts = equations.statics[0][: len(pins)]
    sources = equations.charges(lifts)
    without_modes = *static_part(equations.statics[1], len(pins)), sources @ lifts.T
    space = KrylovSpace(equations, lifts, float(rates[-1]))
    drives = Admittance(*without_modes, np.empty(0), np.empty((0, len(pins)))).drives
    if not drives.shape[1]:
        raise InputError("no resistor or capacitor reaches its pins, so there is no part to write")

    def measure() -> tuple[Admittance, Numbers]:
        modes = space.modes()
        found = Admittance(*without_modes, modes.time_constants, modes.charges)
        return found, found.at(rates, drives)

    def distance(new: tuple[Admittance, Numbers], old: tuple[Admittance, Numbers]) -> float:
        return float(norms(in_basis(unit_power_basis(new[1]), new[1] - old[1])).max())

    shifts = shifts_for(rates[1:], _LOWEST_SAMPLE / rates[1])
    (found, _), error = space.settle(sources, shifts, measure, distance, accuracy)
    return found, error


def growing_parts(full: Admittance, rates: Floats, goal: float) -> list[tuple[Admittance, float]]:
    """Reduce `full` greedily: add the directions of greatest error at the worst frequency.

    Returns each part on the way with its relative error, until that is within `goal`. It stops
    early if the next part would not be passive.
    """
    drives, taus = full.drives, full.taus
    wanted = full.at(rates, drives)
    mixing, vectors, parts = unit_power_basis(wanted), np.empty((len(taus), 0)), []
    while (part := full.projected(vectors)) is not None:
        errors = norms(in_basis(mixing, part.at(rates, drives) - wanted))
        worst = int(errors.argmax())
        parts.append((part, float(errors[worst])))
        if errors[worst] <= goal or vectors.shape[1] == len(taus):
            break
        # The modes' exact response at that frequency, less its Galerkin approximation.
        poles = 1 + 1j * rates[worst] * taus[:, None]
        sources, signed = full.charges @ drives @ mixing[worst].T, vectors.T * full.signs
        found = vectors @ np.linalg.solve(signed @ (poles * vectors), signed @ sources)
        weights = np.sqrt(np.abs(poles))
        missed = weights * (sources / poles - found)
        directions = np.linalg.svd(np.hstack([missed.real, missed.imag]), full_matrices=False)[0]
        # Many pins need many modes, so take several directions at a time.
        fresh = directions[:, : 1 + drives.shape[1] // 8] / weights
        vectors = np.linalg.qr(np.hstack([vectors, fresh]))[0]
    return parts
