"""The quantity that a sweep follows, with its error and its formula's value, in each row."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial

from netgen.accuracy.quantities import Quantity, exact_values
from netgen.api.sweep import Sweep
from netgen.batch.rows import Row
from netgen.model.exact import Exact
from netgen.readers.exact import formula_values
from netgen.readers.expressions import Calculator, NoValue, names_in
from netgen.support.errors import InputError, error_prefix
from netgen.support.wording import setting

# For some parameters' values: the exact solution, and the values of all the parameters.
Formula = Callable[[Mapping[str, float]], tuple[Exact | None, Mapping[str, float]]]
# The keys of `quantities.py` in `accuracy`, `circuit` and `heating`.
_RESULTS = (
    "resistance",
    "four_terminal_resistance",
    "worst_drop",
    "hottest_source",
    "peak_density",
    "max_temperature",
    "cold_resistance",
    "current_for_rise",
)
_GROUPS = ("probes.", "terminals.", "pairwise.", "elements.", "losses.")


class _ResultCalculator(Calculator):
    kind_of_name = "result or parameter"


def check_expressions(
    quantity: str | None, compared: Sequence[str], parameters: Mapping[str, float]
) -> None:
    """Refuse an expression that cannot be read, or whose names are no parameter's or result's."""
    for text in compared:
        with error_prefix(setting("compare")):
            _compared(_split_label(text)[1], parameters)
    text = _split_label(quantity or "")[1]
    if not quantity or text.startswith(_GROUPS):  # their names may hold any character
        return
    with error_prefix(setting("quantity")), suppress(NoValue):
        results = {name for name in names_in(text) if name in _RESULTS or name.startswith(_GROUPS)}
        if twice := [name for name in parameters if name.lower() in results]:
            raise InputError(f"{twice[0]!r} is both a result and a parameter; rename the parameter")
        if not results and names_in(text) <= {name.lower() for name in parameters}:
            raise InputError(f"{text!r} uses no result, such as resistance, so it needs no solve")
        _ResultCalculator({**parameters, **dict.fromkeys((*_RESULTS, *results), 1.0)}).value(text)


def followed(
    rows: Sequence[Row], asked: str | None, compared: Sequence[str], formula: Formula, title: str
) -> Sweep:
    """Make a sweep of solved rows, adding the keys that start with `value` to each."""
    results = [{one.key: one for one in row.pop("quantities", ())} for row in rows]
    formulas = [formula(row["parameters"]) for row in rows]
    known = {key: one for found in results for key, one in found.items()}
    exact = next((one for one, _ in formulas if one), None)
    with_formula = [key for one, _ in formulas for key in exact_values(one) if key in known]
    label, text = _split_label(asked or next(iter([*with_formula, *known]), "resistance"))
    warnings = []
    for row, found, (own, parameters) in zip(rows, results, formulas, strict=True):
        value = error = None
        try:
            value, error = _measured(text, found, parameters) if found else (None, None)
        except InputError as failure:
            warnings.append(f"the quantity has no value at {row['name']}: {failure}")
        row["exact"] = own.resistance if own else None
        is_proved = error is not None and all(one.is_proved for one in _used(text, found))
        row |= {"value": value, "value_error": error, "value_proved": is_proved}
        row["value_exact"] = _by_formula(text, own, parameters)
    plain = known.get(text)
    return Sweep(
        rows=tuple(rows),
        quantity=label or (plain.label if plain else text),
        unit=plain.unit if plain else "",
        title=title,
        formula=exact.formula if exact else "",
        source=exact.source if exact else "",
        warnings=tuple(warnings[:1]),
        _curve=partial(_on_curve, text, formula),
        _compared={
            name or curve: partial(_on_compared, curve, formula)
            for name, curve in map(_split_label, compared)
        },
    )


def _split_label(quantity: str) -> tuple[str, str]:
    """Split "label = expression". The label may be empty."""
    found = re.fullmatch(r"([^=<>!()]+)=(?!=)(.*)", quantity, re.DOTALL)
    return (found[1].strip(), found[2].strip()) if found else ("", quantity.strip())


def _used(text: str, results: Mapping[str, Quantity]) -> list[Quantity]:
    if text in results:
        return [results[text]]
    return [one for key, one in results.items() if key.lower() in names_in(text)]


def _measured(
    text: str, results: Mapping[str, Quantity], parameters: Mapping[str, float]
) -> tuple[float, float | None]:
    """The expression's value, and the sum of what each result's error can move it by."""
    if text in results:  # whose name may hold any character
        return results[text].value, results[text].error
    values = {**parameters, **{key: one.value for key, one in results.items()}}
    value, error = _ResultCalculator(values).value(text), 0.0
    used = _used(text, results)
    if len({one.key.lower() for one in used}) < len(used):
        raise InputError("an expression cannot tell apart names that differ only in letter case")
    for one in used:
        if one.error is None:
            return value, None
        ends = (one.value - one.error, one.value + one.error)
        try:
            error += max(
                abs(Calculator(values | {one.key: end}).value(text) - value) for end in ends
            )
        except NoValue:
            return value, None
    return value, error


def _by_formula(text: str, exact: Exact | None, parameters: Mapping[str, float]) -> float | None:
    """The expression with the formula's values for the results, if it has them all."""
    values = exact_values(exact)
    if text in values or not values:
        return values.get(text)
    try:
        return Calculator({**parameters, **values}).value(text)
    except InputError:
        return None


def _on_curve(text: str, formula: Formula, point: Mapping[str, float]) -> float | None:
    return _by_formula(text, *formula(point))


def _compared(text: str, parameters: Mapping[str, float]) -> float | None:
    """The value of a further formula; None outside its domain."""
    return formula_values({"its formula": text}, parameters)[0].get("its formula")


def _on_compared(text: str, formula: Formula, point: Mapping[str, float]) -> float | None:
    try:
        return _compared(text, formula(point)[1])
    except InputError:  # a parameter has no value here
        return None
