"""The record of a sweep: one problem solved over a range of its parameters."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

Row = dict[str, Any]
Curve = Callable[[Mapping[str, float]], float | None]  # a value for the varied parameters


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sweep:
    """The record; `netgen.api.sweep` documents it."""

    rows: Sequence[Row]
    quantity: str
    unit: str
    title: str
    formula: str
    source: str
    warnings: Sequence[str]
    _curve: Curve  # the quantity by the formula
    _compared: Mapping[str, Curve]  # further curves, by their labels

    def __repr__(self) -> str:
        return (
            f"<Sweep of {' and '.join(self.varied)}: {len(self.rows)} rows, {self.failed} failed>"
        )

    @property
    def varied(self) -> list[str]:
        """The names of the parameters that were varied."""
        return list(self.rows[0]["parameters"]) if self.rows else []

    @property
    def failed(self) -> int:
        """How many rows could not be read or solved."""
        return sum(row["failure"] is not None for row in self.rows)

    def to_dict(self) -> dict[str, Any]:
        """Give the sweep as plain data, as `rnetgen sweep --json` prints it.

        Returns
        -------
        dict
            Its attributes, by their names.
        """
        keys = ("title", "varied", "quantity", "unit", "formula", "source", "failed")
        found = {key: getattr(self, key) for key in keys}
        return found | {"rows": list(self.rows), "warnings": list(self.warnings)}


def true_error_of(row: Row) -> float | None:
    """Give a row's value of the followed quantity less the formula's, if it has both."""
    if row["value"] is None or row["value_exact"] is None:
        return None
    return float(row["value"] - row["value_exact"])
