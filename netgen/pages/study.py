"""A study as text: a table for each quantity, and sentences that explain its true errors."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby
from typing import NamedTuple

from netgen.accuracy.quantities import Quantity
from netgen.accuracy.study import (
    OrderFit,
    Study,
    StudyLevel,
    error_unit_of,
    fitted_order,
    name_of,
    sequences,
    true_error,
    unit_of,
)
from netgen.pages.tables import Rows
from netgen.support.intervals import lower_text, plus_or_minus, upper_text, value_text
from netgen.support.units import engineering

_FORMATS: dict[str, Callable[[float], str]] = {
    "boundary": str,
    "step": "{:.6g}".format,
    "nodes": "{:,}".format,
    "value": "{:.8g}".format,
    "lower": partial(lower_text, digits=8),
    "upper": partial(upper_text, digits=8),
    "order": "{:.2f}".format,
    "extrapolated": "{:.8g}".format,
    "true_error": "{:+.2e}".format,
    "seconds": "{:.2f}".format,
}
EXACT_DIGITS = 9
_LEAST_ORDER = 0.2  # below it, five grids do not even halve the error


class StudyTable(NamedTuple):
    """One quantity's table, and the sentences that go under it."""

    caption: str
    rows: Rows
    sentences: list[str]


def study_tables(study: Study) -> Iterator[StudyTable]:
    """A table for each quantity, with the one of most interest first."""
    groups = groupby(study.rows(), lambda row: row["quantity"])
    for index, (quantity, group) in enumerate(groups):
        rows = list(group)
        used = [key for key in _FORMATS if any(row[key] is not None for row in rows)]
        cells = [
            ["" if row[key] is None else _FORMATS[key](row[key]) for key in used] for row in rows
        ]
        sentences = list(_true_value(study, quantity))
        for levels in sequences(study, quantity).values():
            if fit := fitted_order(study, quantity, levels):
                sentences.append(_order(levels[0], fit, explains=index == 0))
        caption = f"{name_of(quantity)} in {unit_of(study, quantity)}; step in {study.units}"
        yield StudyTable(caption, [[key.replace("_", " ") for key in used], *cells], sentences)


def study_notes(study: Study) -> Iterator[str]:
    """Sentences on the study as a whole."""
    if study._formula and study._formula.formula:
        yield f"Formula: {study._formula.formula}"
    if study._formula and study._formula.source:
        yield f"Source: {study._formula.source}"
    if study._no_reference_because:
        which = "The other true errors" if study._exact_values else "The true errors"
        yield f"{which} are not measured, since {study._no_reference_because}."
    if study.corner:
        yield f"Note: {study.corner}."


def quantity_text(quantity: Quantity) -> str:
    """A quantity's value, with its error if it has one."""
    return _with_error(quantity.value, quantity.error, quantity.unit, quantity.difference_unit)


def _with_error(value: float, error: float | None, unit: str, error_unit: str) -> str:
    text = value_text(value, error, unit)
    return f"{text} {plus_or_minus(error, error_unit)}" if error else text


def _true_value(study: Study, quantity: str) -> Iterator[str]:
    """What the true errors are measured against."""
    units = unit_of(study, quantity), error_unit_of(study, quantity)
    if (exact := study._exact_values.get(quantity)) is not None:
        yield f"The exact value is {engineering(exact, units[0], EXACT_DIGITS)}."
    elif reference := study._references.get(quantity):
        value = _with_error(reference.value, reference.error, *units)
        how = "proved" if reference.proved else "estimated"
        yield f"The true value is {value}, {how} by adaptive finite elements."
        levels = [level for level in study.rungs if quantity in level.values]
        if any(true_error(study, quantity, level) is None for level in levels):
            yield "A true error that is too small to measure against it is left out."


def _order(level: StudyLevel, fit: OrderFit, explains: bool) -> str:
    """How one sequence's error falls and, if this sentence `explains`, why it is irregular."""
    count = len(fit.nodes)
    grids = f"{count} {level.boundary} {'meshes' if level.boundary == 'adapted' else 'grids'}"
    trend = f"falls at order {fit.order:.1f}"
    if fit.order < _LEAST_ORDER:
        trend = "has not begun to fall steadily"
    if level.fits or not explains:
        return f"Over the {grids}, the error {trend}."
    effect = "changes sign" if fit.changes_sign else "jumps"
    return (
        "The staircase does not fit the shape, so each grid solves a slightly different one, and "
        f"the error {effect} from grid to grid; on average over the {count} grids, it {trend}."
    )
