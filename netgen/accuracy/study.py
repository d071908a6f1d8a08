"""The results of a convergence study, their true errors, and their forms as data.

A true error is measured against a formula's value or a proved one. The fitted order is the
least-squares slope of log |error| against log h over all the refinement levels. Unlike the order of
three successive levels, it has a meaning where the error changes sign.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from netgen.model.exact import Exact
from netgen.model.physics import PHYSICS
from netgen.support.atomic import StrPath, write_records
from netgen.support.outputs import STUDY_TABLE, require_writable

ROUNDING = 1e-9  # a relative change below this may be the solver's
_MEASURABLE = 10  # a true error is given only if it is this many times the reference's own
_FEWEST_FITTED = 3  # any line passes through two errors
_RESISTANCES = ("resistance", "four_terminal_resistance", "pairwise")


@dataclass(frozen=True)
class StudyLevel:
    """One refinement level. Its mappings have the keys of `quantities.py`, the chief one first.

    `fits` is False for a staircase that is not the true shape.
    """

    boundary: str
    step: float
    nodes: int
    values: Mapping[str, float]
    bounds: Mapping[str, tuple[float, float]]
    seconds: float
    orders: Mapping[str, float] = field(default_factory=dict)
    extrapolated: Mapping[str, float] = field(default_factory=dict)
    fits: bool = True

    @property
    def lower(self) -> float | None:
        """The lower bound on the resistance."""
        return self.bounds.get("resistance", (None, None))[0]

    @property
    def upper(self) -> float | None:
        """The upper bound on the resistance."""
        return self.bounds.get("resistance", (None, None))[1]


class Reference(NamedTuple):
    """A true value from the adaptive elements. At a probe, its `error` is an estimate."""

    value: float
    error: float
    proved: bool


class OrderFit(NamedTuple):
    """The power law that fits the true errors of one grid sequence.

    `nodes` are those of the levels that were used, and `errors` has the law's value at each.
    """

    order: float
    changes_sign: bool
    nodes: list[int]
    errors: list[float]


@dataclass(frozen=True)
class Study:
    """A grid sequence for each boundary scheme. `netgen.api.study` documents it."""

    rungs: tuple[StudyLevel, ...]
    units: str
    exact: float | None
    corner: str | None
    warnings: tuple[str, ...]
    physics: str = "electrical"
    _references: Mapping[str, Reference] = field(default_factory=dict)
    _no_reference_because: str | None = None
    _uninformative: frozenset[str] = frozenset()
    _exact_values: Mapping[str, float] = field(default_factory=dict)
    _formula: Exact | None = None  # the problem's own, unless the caller gave `exact`

    def rows(self) -> list[dict[str, Any]]:
        """Give one row for each quantity and grid, with the quantity of most interest first.

        Returns
        -------
        list of dict
            Each has `quantity`, `boundary`, `step` (in `units`), `nodes`, `value`, `lower`,
            `upper`, `order`, `extrapolated`, `true_error` and `seconds`. Values are in ohms, volts
            or amperes, and None where they do not apply.
        """
        return [
            {
                "quantity": name,
                "boundary": level.boundary,
                "step": level.step,
                "nodes": level.nodes,
                "value": level.values[name],
                "lower": level.bounds.get(name, (None, None))[0],
                "upper": level.bounds.get(name, (None, None))[1],
                "order": level.orders.get(name),
                "extrapolated": level.extrapolated.get(name),
                "true_error": true_error(self, name, level),
                "seconds": level.seconds,
            }
            for name in self.rungs[0].values
            for level in self.rungs
            if name in level.values
        ]

    def to_dict(self) -> dict[str, Any]:
        """Give the study as plain data, as `rnetgen study --json` prints it.

        Returns
        -------
        dict
            It has `rows`, `exact`, `formula`, `source`, `references`, `fitted_orders`, `units`,
            `corner` and `warnings`.
        """
        fitted = [
            {"quantity": name, "boundary": boundary, "order": fit.order}
            for name in self.rungs[0].values
            for boundary, levels in sequences(self, name).items()
            if (fit := fitted_order(self, name, levels))
        ]
        return {
            "rows": self.rows(),
            "exact": self.exact,
            "formula": self._formula.formula if self._formula else None,
            "source": self._formula.source if self._formula else None,
            "references": {name: one._asdict() for name, one in self._references.items()},
            "fitted_orders": fitted,
            "units": self.units,
            "corner": self.corner,
            "warnings": list(self.warnings),
        }

    def to_csv(self, path: StrPath) -> None:
        """Write `rows` as a table with a header.

        Parameters
        ----------
        path : path
            The CSV file to write.
        """
        require_writable(path, STUDY_TABLE)
        write_records(path, self.rows())


def sequences(study: Study, quantity: str) -> dict[str, list[StudyLevel]]:
    """By boundary scheme, the levels that have this quantity, from coarse to fine."""
    found: dict[str, list[StudyLevel]] = {}
    for level in study.rungs:
        if quantity in level.values:
            found.setdefault(level.boundary, []).append(level)
    return found


def true_value(study: Study, quantity: str) -> float | None:
    """The exact value of a quantity, or else the proved one; None if there is neither."""
    if quantity in study._exact_values:
        return study._exact_values[quantity]
    return study._references[quantity].value if quantity in study._references else None


def true_error(study: Study, quantity: str, level: StudyLevel) -> float | None:
    """A level's value less the true one; None if that is not known well enough to tell."""
    if (true := true_value(study, quantity)) is None:
        return None
    error, reference = level.values[quantity] - true, study._references.get(quantity)
    return None if reference and abs(error) < _MEASURABLE * reference.error else error


def fitted_order(study: Study, quantity: str, levels: list[StudyLevel]) -> OrderFit | None:
    """Fit |error| = C·h^p to one sequence; None if too few of its errors exceed rounding.

    For an adapted mesh, h is the mean size of its cells.
    """
    measured = [
        (level, error)
        for level in levels
        if (error := true_error(study, quantity, level))
        and abs(error) > ROUNDING * abs(level.values[quantity])
    ]
    if len(measured) < _FEWEST_FITTED:
        return None
    sizes = [
        level.nodes**-0.5 if level.boundary == "adapted" else level.step for level, _ in measured
    ]
    errors = np.array([error for _, error in measured])
    line = np.polyfit(np.log(sizes), np.log(np.abs(errors)), 1)
    on_line = np.exp(np.polyval(line, np.log(sizes))).tolist()
    changes_sign = bool(errors.min() < 0 < errors.max())
    return OrderFit(float(line[0]), changes_sign, [level.nodes for level, _ in measured], on_line)


def name_of(quantity: str) -> str:
    """A quantity's key in words. One that holds a name of the user's stays as it is."""
    return quantity if "." in quantity else quantity.replace("four_", "four-").replace("_", " ")


def unit_of(study: Study, quantity: str) -> str:
    """The unit of one of the study's quantities, which its key tells."""
    words = PHYSICS[study.physics]
    is_resistance = quantity.partition(".")[0] in _RESISTANCES
    if is_resistance or quantity.endswith((": impedance.real", ": impedance.imag")):
        return words.resistance_unit
    is_flow = "terminals." in quantity and quantity.endswith(f".{words.flow}")
    return words.flow_unit if is_flow else words.potential_unit


def error_unit_of(study: Study, quantity: str) -> str:
    """The unit of a quantity's error, which is K for a temperature."""
    words, unit = PHYSICS[study.physics], unit_of(study, quantity)
    return words.difference_unit if unit == words.potential_unit else unit
