"""Fitting a reduced model's poles and residues to an admittance, by nonlinear least squares.

A projection is exact at a few frequencies and has its whole error between them. Spreading that
error evenly saves about one mode in five. The model is written as

    Y(s) = G + s·Σ r·rᵀ/(1 + s·τ),

which is passive for any vectors r and any τ ≥ 0, so the fit needs no constraint for that.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import polar
from scipy.optimize import least_squares

from netgen.dynamics.admittance import Admittance, in_basis, norms, unit_power_basis
from netgen.support.arrays import Floats

# The fit only saves modes, so its work is capped. A step costs the cube of the number of unknowns.
_MOST_UNKNOWNS, _MOST_STEPS = 250, 30
# The fit uses one frequency in so many, for speed. Its error is then measured at all of them.
_EVERY = 4
# The weight of the penalty on QᵀQ − I, which is empirical. More slows the fit; less leaves a larger
# change when Q is made exactly orthonormal afterwards.
_PENALTY_WEIGHT = 30.0


def thinned(
    full: Admittance, parts: list[tuple[Admittance, float]], rates: Floats, goal: float
) -> tuple[Admittance, float]:
    """Return the smallest of the growing `parts` that can be tuned to meet `goal`, and its error.

    If none can, that is the last part, untuned.
    """
    wanted = full.at(rates, full.drives)
    mixing, best = unit_power_basis(wanted), parts[-1]
    for part, _ in reversed(parts[1:-1]):
        pins = len(part.capacitance)
        if (len(part.taus) + pins) * (pins + 1) > _MOST_UNKNOWNS:
            break
        part = _tuned(part, full, np.append(rates[:-1:_EVERY], rates[-1]))
        error = float(norms(in_basis(mixing, part.at(rates, full.drives) - wanted)).max())
        if not error <= goal:
            break
        best = part, error
    return best


def _tuned(part: Admittance, full: Admittance, rates: Floats) -> Admittance:
    """Fit the time constants and residues of `part` to `full` at these rates.

    The vectors r are the rows of Q·B, where BᵀB is the pins' capacitance matrix. Q is kept
    orthonormal, so that matrix does not change. The unknowns are the changes in ln τ, and Q.
    """
    drives, modes, s = full.drives, len(part.taus), 1j * rates[:, None]
    wanted = full.at(rates, drives)
    mixing = unit_power_basis(wanted)
    wanted = in_basis(mixing, wanted - full.at(np.zeros(1), drives))
    root = _root(part.capacitance)
    slow = part.charges / np.sqrt(part.taus)[:, None] @ np.linalg.pinv(root)
    initial_q = np.vstack([slow, _root(np.eye(len(root)) - slow.T @ slow)])
    frames, pairs = mixing @ drives.T @ root.T, np.triu_indices(drives.shape[1])
    upper, identity = np.triu_indices(len(root)), np.eye(len(root))

    def unpacked(x: Floats) -> tuple[Floats, Floats]:
        taus = np.zeros(len(initial_q))
        taus[:modes] = part.taus * np.exp(x[:modes].clip(-10, 10))
        return taus, x[modes:].reshape(initial_q.shape)

    def residuals(x: Floats) -> Floats:
        taus, q = unpacked(x)
        rows = frames @ q.T
        missed = ((rows * (s / (1 + s * taus))[:, None]) @ rows.mT - wanted)[:, *pairs].ravel()
        penalty = _PENALTY_WEIGHT * (q.T @ q - identity)[upper]
        return np.concatenate([missed.real, missed.imag, penalty])

    def jacobian(x: Floats) -> Floats:
        taus, q = unpacked(x)
        rows, factors, (i, j) = frames @ q.T, s / (1 + s * taus), pairs
        by_tau = -(factors**2 * taus)[:, None] * rows[:, i] * rows[:, j]
        by_q = rows[:, i, :, None] * frames[:, j, None] + rows[:, j, :, None] * frames[:, i, None]
        by_q = (factors[:, None, :, None] * by_q).reshape(*by_tau.shape[:2], -1)
        fit = np.concatenate([by_tau[..., :modes], by_q], axis=2).reshape(-1, len(x))
        i, j = upper
        penalty = q.T[i, :, None] * identity[j, None] + q.T[j, :, None] * identity[i, None]
        penalty = np.pad(penalty.reshape(len(i), -1), ((0, 0), (modes, 0)))
        return np.vstack([fit.real, fit.imag, _PENALTY_WEIGHT * penalty])

    start = np.append(np.zeros(modes), initial_q)
    found = least_squares(
        residuals, start, jacobian, x_scale="jac", gtol=None, max_nfev=_MOST_STEPS
    )
    taus, q = unpacked(found.x)
    charges = np.sqrt(taus)[:, None] * polar(q)[0] @ root
    return replace(part, taus=taus[:modes], charges=charges[:modes])


def _root(matrix: Floats) -> Floats:
    """Return B with BᵀB = `matrix`, and no more rows than its rank."""
    values, vectors = np.linalg.eigh(matrix)
    kept = values > 1e-14 * values.max()
    return np.asarray(np.sqrt(values[kept])[:, None] * vectors.T[kept])
