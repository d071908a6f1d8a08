"""Named materials, and the ways to say how well a region conducts."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from netgen.model.checks import choice, number, positive
from netgen.support.arrays import Floats, read_only
from netgen.support.errors import InputError


class Material(NamedTuple):
    """Handbook values for the bulk near 20 °C. `electrical` is None where there is no one value."""

    electrical: float | None  # S/m
    thermal: float  # W/(m·K)
    heat_capacity: float  # J/(m³·K)
    tempco: float = 0.0  # the resistivity's relative rise per kelvin
    melting_point: float | None = None  # °C


# Copper's electrical value is the annealed standard (100% IACS). FR-4's thermal one is that across
# the bare laminate, and alumina is the 96% grade of substrates.
MATERIALS = {
    "silver": Material(6.30e7, 429.0, 2.47e6, 0.0038, 962),
    "copper": Material(5.80e7, 401.0, 3.45e6, 0.00393, 1085),
    "gold": Material(4.10e7, 317.0, 2.49e6, 0.0037, 1064),
    "aluminium": Material(3.77e7, 237.0, 2.42e6, 0.0043, 660),
    "aluminum": Material(3.77e7, 237.0, 2.42e6, 0.0043, 660),
    "tungsten": Material(1.79e7, 174.0, 2.55e6, 0.0045, 3422),
    "nickel": Material(1.43e7, 90.7, 3.95e6, 0.006, 1455),
    "iron": Material(1.00e7, 80.2, 3.53e6, 0.0057, 1538),
    "platinum": Material(9.43e6, 71.6, 2.85e6, 0.0039, 1768),
    "constantan": Material(2.04e6, 22.0, 3.5e6, 1e-05, 1220),
    "nichrome": Material(9.09e5, 12.0, 3.6e6, 0.0001, 1400),
    "stainless-steel": Material(1.39e6, 14.9, 3.77e6, 0.001, 1400),
    "silicon": Material(None, 148.0, 1.66e6, 0.0, 1414),
    "alumina": Material(0.0, 24.0, 3.0e6, 0.0, 2050),
    "fr-4": Material(0.0, 0.3, 2.0e6),
    "glass": Material(0.0, 1.0, 2.0e6),
    "polyimide": Material(0.0, 0.12, 1.55e6),
    "insulator": Material(0.0, 0.0, 0.0),
    "perfect": Material(math.inf, math.inf, 0.0),
}

# Products of conductances and voltages must stay within floating point.
VALUE_RANGE = (1e-60, 1e60)

Quantity = float | Floats | Callable[..., ArrayLike]


def material_name(value: object) -> str:
    spelt = str(value).strip().lower().replace(" ", "-").replace("_", "-").replace("fr4", "fr-4")
    return choice("material", spelt if spelt in MATERIALS else value, list(MATERIALS))


def checked_quantity(name: str, value: object) -> Quantity | Sequence[float]:
    """A conductivity, resistivity or sheet resistance, in any of the forms of `Region`."""
    if callable(value):
        return value
    if isinstance(value, list | tuple):
        if len(value) not in (2, 3):
            raise InputError(f"a list of {name} has one value for each axis, so two or three")
        along = [positive(f"each value of {name}", item) for item in value]
        return tuple(checked_values(name, along).tolist())
    if not isinstance(value, np.ndarray):
        return float(checked_values(name, number(name, value)))
    if value.dtype.kind not in "iuf" or value.ndim not in (2, 3) or value.size == 0:
        raise InputError(f"an array of {name} must hold numbers, in 2 or 3 dimensions")
    return read_only(checked_values(name, np.ma.filled(value.astype(float), np.nan)))


def checked_values(name: str, values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=float)
    least, most = VALUE_RANGE
    negative = array < 0
    extreme = ((array > 0) & (array < least)) | ((array > most) & np.isfinite(array))
    if negative.any():
        raise InputError(f"{name} cannot be negative, but is {array[negative][0]:g}")
    if extreme.any():
        raise InputError(
            f"{name} {array[extreme][0]:g} is outside {least:g} to {most:g}; "
            'use the material "insulator" or "perfect"'
        )
    return array
