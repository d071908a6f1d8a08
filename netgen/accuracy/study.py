"""The results of a convergence study, and their forms as data."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from netgen.model.physics import PHYSICS
from netgen.support.atomic import StrPath, write_records
from netgen.support.outputs import STUDY_TABLE, require_writable


@dataclass(frozen=True)
class StudyLevel:
    """One refinement level. The mappings' keys: "resistance", "probes.NAME", "terminals.NAME.…"."""

    boundary: str
    step: float
    nodes: int
    values: Mapping[str, float]
    lower: float | None
    upper: float | None
    seconds: float
    orders: Mapping[str, float] = field(default_factory=dict)
    extrapolated: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Study:
    """A grid sequence for each boundary scheme. `corner` names what limits the order."""

    rungs: tuple[StudyLevel, ...]
    units: str
    exact: float | None
    corner: str | None
    warnings: tuple[str, ...]
    physics: str = "electrical"

    def rows(self) -> list[dict[str, Any]]:
        """Give one row for each quantity and grid.

        Returns
        -------
        list of dict
            Each has `quantity`, `boundary`, `step` (in `units`), `nodes`, `value`, `lower`,
            `upper`, `order`, `extrapolated`, `true_error` and `seconds`. Values are in ohms, volts
            or amperes, and None where they do not apply.
        """
        exact = {} if self.exact is None else {"resistance": self.exact}
        return [
            {
                "quantity": name,
                "boundary": level.boundary,
                "step": level.step,
                "nodes": level.nodes,
                "value": value,
                "lower": level.lower if name == "resistance" else None,
                "upper": level.upper if name == "resistance" else None,
                "order": level.orders.get(name),
                "extrapolated": level.extrapolated.get(name),
                "true_error": value - exact[name] if name in exact else None,
                "seconds": level.seconds,
            }
            for name in self.rungs[0].values
            for level in self.rungs
            if (value := level.values.get(name)) is not None
        ]

    def to_dict(self) -> dict[str, Any]:
        """Give the study as plain data, as `rnetgen study --json` prints it.

        Returns
        -------
        dict
            It has `rows`, `units`, `corner` and `warnings`.
        """
        return {
            "rows": self.rows(),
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


def unit_of(study: Study, quantity: str) -> str:
    """The unit of one of the study's quantities, which its name tells."""
    words = PHYSICS[study.physics]
    if quantity == "resistance" or quantity.endswith((": impedance.real", ": impedance.imag")):
        return words.resistance_unit
    is_flow = "terminals." in quantity and quantity.endswith(f".{words.flow}")
    return words.flow_unit if is_flow else words.potential_unit
