"""Moving a small part's poles and residues to where they best fit an admittance.

A projection is exact at a few frequencies and has its whole error between them. Spreading that
error evenly saves about one mode in five.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import polar
from scipy.optimize import least_squares

from netgen.dynamics.admittance import Admittance, in_units, norms, unit_mixing
from netgen.support.arrays import Floats

# The work grows as the cube of the number of unknowns.
_MOST_UNKNOWNS, _MOST_STEPS = 250, 30
_EVERY = 4  # of the frequencies, the fit takes one in so many
_TOTAL_WEIGHT = 30.0


def thinned(
    full: Admittance, parts: list[tuple[Admittance, float]], rates: Floats, goal: float
) -> tuple[Admittance, float]:
    """Of these ever larger parts of `full`: the last, or a smaller one tuned to meet `goal`."""
    wanted = full.at(rates, full.drives)
    mixing, best = unit_mixing(wanted), parts[-1]
    for part, _ in reversed(parts[1:-1]):
        pins = len(part.stored)
        if (len(part.taus) + pins) * (pins + 1) > _MOST_UNKNOWNS:
            break
        part = _tuned(part, full, np.append(rates[:-1:_EVERY], rates[-1]))
        error = float(norms(in_units(mixing, part.at(rates, full.drives) - wanted)).max())
        if not error <= goal:
            break
        best = part, error
    return best


def _tuned(part: Admittance, full: Admittance, rates: Floats) -> Admittance:
    """Y = G + s·Σ r rᵀ/(1 + sτ) is passive for any rows r and any τ of 0 or more.

    The rows are Q·root, where rootᵀ·root is the pins' capacitance. Q is kept orthonormal, so the
    part stores exactly the charge that it did.
    """
    drives, modes, s = full.drives, len(part.taus), 1j * rates[:, None]
    wanted = full.at(rates, drives)
    mixing = unit_mixing(wanted)
    wanted = in_units(mixing, wanted - full.at(np.zeros(1), drives))
    root = _root(part.stored)
    slow = part.charges / np.sqrt(part.taus)[:, None] @ np.linalg.pinv(root)
    first = np.vstack([slow, _root(np.eye(len(root)) - slow.T @ slow)])
    frames, pairs = mixing @ drives.T @ root.T, np.triu_indices(drives.shape[1])
    square, own = np.triu_indices(len(root)), np.eye(len(root))

    def unpacked(x: Floats) -> tuple[Floats, Floats]:
        taus = np.zeros(len(first))
        taus[:modes] = part.taus * np.exp(x[:modes].clip(-10, 10))
        return taus, x[modes:].reshape(first.shape)

    def residuals(x: Floats) -> Floats:
        taus, q = unpacked(x)
        seen = frames @ q.T
        missed = ((seen * (s / (1 + s * taus))[:, None]) @ seen.mT - wanted)[:, *pairs].ravel()
        return np.concatenate([missed.real, missed.imag, _TOTAL_WEIGHT * (q.T @ q - own)[square]])

    def jacobian(x: Floats) -> Floats:
        taus, q = unpacked(x)
        seen, factors, (i, j) = frames @ q.T, s / (1 + s * taus), pairs
        by_tau = -(factors**2 * taus)[:, None] * seen[:, i] * seen[:, j]
        by_q = seen[:, i, :, None] * frames[:, j, None] + seen[:, j, :, None] * frames[:, i, None]
        by_q = (factors[:, None, :, None] * by_q).reshape(*by_tau.shape[:2], -1)
        fit = np.concatenate([by_tau[..., :modes], by_q], axis=2).reshape(-1, len(x))
        i, j = square
        total = q.T[i, :, None] * own[j, None] + q.T[j, :, None] * own[i, None]
        total = np.pad(total.reshape(len(i), -1), ((0, 0), (modes, 0)))
        return np.vstack([fit.real, fit.imag, _TOTAL_WEIGHT * total])

    start = np.append(np.zeros(modes), first)
    found = least_squares(
        residuals, start, jacobian, x_scale="jac", gtol=None, max_nfev=_MOST_STEPS
    )
    taus, q = unpacked(found.x)
    charges = np.sqrt(taus)[:, None] * polar(q)[0] @ root
    return replace(part, taus=taus[:modes], charges=charges[:modes])


def _root(matrix: Floats) -> Floats:
    """B with BᵀB = `matrix`, and no more rows than its rank."""
    values, vectors = np.linalg.eigh(matrix)
    kept = values > 1e-14 * values.max()
    return np.asarray(np.sqrt(values[kept])[:, None] * vectors.T[kept])
