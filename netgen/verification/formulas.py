"""The analytic functions under their command-line names, with angles in degrees."""

import inspect
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import analytic
from analytic.domain import Value
from netgen.model.checks import choice
from netgen.model.parts import CONTACTS
from netgen.support.errors import InputError, unknown

_ANGLES = ("alpha", "beta1", "beta2")


@dataclass(frozen=True)
class Formula:
    function: Callable[..., Any]
    meaning: str

    @property
    def parameters(self) -> dict[str, bool]:
        """Each name, and whether it must be given."""
        listed = inspect.signature(self.function).parameters
        return {name: found.default is found.empty for name, found in listed.items()}

    @property
    def usage(self) -> str:
        return " ".join(
            f"{key}=" if needed else f"[{key}=]" for key, needed in self.parameters.items()
        )


def _disk(alpha: float, beta1: float, beta2: float | None = None, contact: str = "ideal") -> Value:
    is_ideal = choice("contact", contact, CONTACTS) == "ideal"
    return (analytic.disk_ideal if is_ideal else analytic.disk_uniform)(alpha, beta1, beta2)


FORMULAS = {
    "constricted-cylinder": Formula(analytic.cylinder_spreading, "Rs·2b/ρ, both sides"),
    "constricted-cylinder-fit": Formula(analytic.cylinder_spreading_fit, "Rs·2b/ρ, approximate"),
    "cylinder-current-density": Formula(
        analytic.cylinder_current_density, "times the mean density, at r/b"
    ),
    "cylinder-potential": Formula(analytic.cylinder_potential, "ρI/a, at r/a and z/a"),
    "band-step": Formula(analytic.band_step, "squares added"),
    "slab-contact": Formula(analytic.slab_contact, "squares added"),
    "corner": Formula(analytic.right_angle_corner, "squares"),
    "disk": Formula(_disk, "squares; contacts are ideal unless contact=uniform"),
    "disk-approximation": Formula(
        analytic.disk_approximation, "squares, uniform contacts, approximate"
    ),
    "ring": Formula(analytic.ring_uniform, "squares, uniform contacts"),
    "ring-approximation": Formula(
        analytic.ring_approximation, "squares, uniform contacts, approximate"
    ),
    "notched-strip": Formula(analytic.notched_strip, "V, with the edges at 1 V and -1 V"),
    "rod": Formula(analytic.rod, "Ω"),
    "coax": Formula(analytic.coax, "Ω"),
    "coax-series": Formula(analytic.coax_series, "Ω"),
    "coax-parallel": Formula(analytic.coax_parallel, "Ω"),
    "square": Formula(analytic.square_potential, "V, in the unit square"),
    "van-der-pauw": Formula(analytic.van_der_pauw, "Ω per square"),
    "contact": Formula(analytic.contact_resistance, "Ω"),
    "anisotropic-sheet": Formula(analytic.anisotropic_sheet, "Ω"),
    "fin": Formula(analytic.fin, "K/W"),
    "rc-line-step": Formula(analytic.rc_line_step, "V at the open end, after a step of 1 V"),
    "rc-line-impedance": Formula(analytic.rc_line_impedance, "Ω, with the far end shorted"),
}


def evaluate(name: str, assignments: Sequence[str]) -> complex:
    """The value of a formula, from arguments typed as key=value."""
    if name not in FORMULAS:
        raise unknown("formula", name, FORMULAS)
    formula = FORMULAS[name]
    arguments: dict[str, float | str] = {}
    for assignment in assignments:
        key, _, text = assignment.partition("=")
        if key not in formula.parameters:
            raise unknown(f"argument of {name}", key, formula.parameters or ["(it takes none)"])
        if key in arguments:
            raise InputError(f"{key} is given twice")
        arguments[key] = text if key == "contact" else _number(key, text)
    missing = [key for key, needed in formula.parameters.items() if needed and key not in arguments]
    if missing:
        raise InputError(f"{name} needs {', '.join(missing)}; write: {name} {formula.usage}")
    try:
        value = formula.function(**arguments)
    except analytic.DomainError as error:
        raise InputError(f"{name}: {error}") from error
    return value if isinstance(value, complex) else float(value)


def _number(key: str, text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        raise InputError(f"{key} must be a number, as in {key}=0.5, not {text!r}") from None
    if value and not 1e-60 <= abs(value) <= 1e60:
        raise InputError(f"{key} must be a finite number, from 1e-60 to 1e60 in size")
    return math.radians(value) if key in _ANGLES else value
