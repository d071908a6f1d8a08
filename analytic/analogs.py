"""Contacts, anisotropic sheets, fins and RC lines. SI units."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import erfc

from analytic.domain import Value, finite, plain, positive, require

# At this t/RC the series of images and that of modes both reach rounding within their terms.
_CROSSOVER, _TERMS = 0.3, 6


def contact_resistance(
    length: ArrayLike, width: ArrayLike, sheet_resistance: ArrayLike, resistivity: ArrayLike
) -> Value:
    """Find the resistance of a contact on a sheet, √(Rs·ρc)/W · coth(L/Lt) with Lt = √(ρc/Rs).

    Parameters
    ----------
    length, width : array_like
        Of the contact, along the current and across it, in metres. It spans the sheet's width.
    sheet_resistance : array_like
        Of the sheet under the contact, in ohms per square.
    resistivity : array_like
        The specific contact resistance ρc, in Ω·m².

    Returns
    -------
    float or ndarray
        In ohms, from the metal to the sheet at the contact's leading edge.
    """
    sheet = positive("sheet_resistance", sheet_resistance)
    transfer = np.sqrt(positive("resistivity", resistivity) / sheet)
    effective = positive("width", width) * np.tanh(positive("length", length) / transfer)
    return plain(sheet * transfer / effective)


def anisotropic_sheet(
    squares: ArrayLike, along_x: ArrayLike, along_y: ArrayLike, thickness: ArrayLike
) -> Value:
    """Find the resistance of a sheet whose conductivity differs along the axes.

    With x divided by √σx and y by √σy, the sheet is isotropic, of conductivity √(σx·σy).

    Parameters
    ----------
    squares : array_like
        The resistance in squares of the shape after that change of scale.
    along_x, along_y : array_like
        The conductivities, in S/m.
    thickness : array_like
        In metres.

    Returns
    -------
    float or ndarray
        In ohms.
    """
    mean = np.sqrt(positive("along_x", along_x) * positive("along_y", along_y))
    return plain(positive("squares", squares) / (mean * positive("thickness", thickness)))


def fin(
    length: ArrayLike,
    width: ArrayLike,
    thickness: ArrayLike,
    conductivity: ArrayLike,
    heat_transfer: ArrayLike,
) -> Value:
    """Find the thermal resistance of a thin fin with an insulated tip, 1/(√(hkt)·W·tanh mL).

    Parameters
    ----------
    length, width, thickness : array_like
        In metres.
    conductivity : array_like
        In W/(m·K).
    heat_transfer : array_like
        In W/(m²·K), over the fin's area once. Double it for a fin that is cooled on both faces.

    Returns
    -------
    float or ndarray
        In K/W, from the base to the air.
    """
    sheet = positive("conductivity", conductivity) * positive("thickness", thickness)
    return contact_resistance(
        length, width, 1 / sheet, 1 / positive("heat_transfer", heat_transfer)
    )


def rc_line_step(time: ArrayLike, resistance: ArrayLike, capacitance: ArrayLike) -> Value:
    """Find the voltage at the open end of a uniform RC line, after a step of 1 V at the other.

    It is 1 − (4/π) Σ (−1)ⁿ/(2n + 1) · exp(−(2n + 1)²π²t/4RC). At early times that converges
    slowly, and the equal sum of images is taken.

    Parameters
    ----------
    time : array_like
        In seconds from the step.
    resistance, capacitance : array_like
        Of the whole line, in ohms and farads.

    Returns
    -------
    float or ndarray
        In volts.
    """
    require(finite("time", time) >= 0, "time must be 0 or more")
    whole = positive("resistance", resistance) * positive("capacitance", capacitance)
    scaled = (finite("time", time) / whole).clip(min=1e-300)[..., None]
    odd, signs = 2 * np.arange(_TERMS) + 1, (-1) ** np.arange(_TERMS)
    images = 2 * erfc(odd / (2 * np.sqrt(scaled))) @ signs
    modes = 1 - 4 / np.pi * np.exp(-((odd * np.pi / 2) ** 2) * scaled) @ (signs / odd)
    return plain(np.where(scaled[..., 0] < _CROSSOVER, images, modes))


def rc_line_impedance(
    frequency: ArrayLike, resistance: ArrayLike, capacitance: ArrayLike
) -> complex | NDArray[np.complex128]:
    """Find the impedance of a uniform RC line whose far end is shorted, R·tanh(k)/k.

    Parameters
    ----------
    frequency : array_like
        In hertz; k = √(2πj·f·RC).
    resistance, capacitance : array_like
        Of the whole line, in ohms and farads.

    Returns
    -------
    complex or ndarray of complex
        In ohms.
    """
    require(finite("frequency", frequency) >= 0, "frequency must be 0 or more")
    ohms = positive("resistance", resistance)
    scaled = finite("frequency", frequency) * ohms * positive("capacitance", capacitance)
    k = np.sqrt(2j * np.pi * scaled.clip(min=1e-300))
    found = np.asarray(ohms * np.tanh(k) / k, dtype=complex)
    return complex(found) if found.ndim == 0 else found
