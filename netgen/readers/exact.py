"""A problem file's [exact]: formulas on its parameters, which may call those of `analytic`."""

import inspect
from collections.abc import Callable, Mapping
from functools import cache, partial

from netgen.model.checks import number
from netgen.model.exact import Exact
from netgen.model.problem import Origin
from netgen.readers import limits
from netgen.readers.expressions import ARITHMETIC, Calculator, Functions, NoValue, calls_in
from netgen.readers.keys import given, table
from netgen.readers.parameters import Overrides, parameters_of
from netgen.support.errors import InputError, error_prefix


def exact_of(section: object, parameters: Mapping[str, float]) -> tuple[Exact, list[str]]:
    """Evaluate an [exact] table. A formula outside its domain is left out, with a warning."""
    with error_prefix("[exact]"):
        keys = table(section, ("resistance", "source", "probes", "sense"))
        probes = keys.get("probes", {})
        if not isinstance(probes, Mapping):
            raise InputError("probes must be a table of formulas by the names of probes")
        if "resistance" not in keys and not probes:
            raise InputError("it needs a formula for the resistance, or for some probes")
        formulas = {f"probe {name!r}": formula for name, formula in probes.items()}
        formulas |= given(keys, ("resistance",))
        values, warnings = formula_values(formulas, parameters)
        shown = keys["resistance"] if "resistance" in keys else next(iter(probes.values()))
        exact = Exact(
            values.get("resistance"),
            formula=str(shown),
            probes={name: values[key] for name in probes if (key := f"probe {name!r}") in values},
            **given(keys, ("source", "sense")),
        )
    return exact, warnings


def exact_at(origin: Origin, parameters: Overrides) -> Exact | None:
    """Evaluate a file's formulas at other parameters, without reading its shapes again."""
    if "exact" not in origin.document:
        return None
    definitions = parameters_of(dict(origin.document), {**origin.overrides, **parameters})
    values = {name: found.value for name, found in definitions.items()}
    return exact_of(origin.document["exact"], values)[0]


def formula_values(
    formulas: Mapping[str, object], parameters: Mapping[str, float]
) -> tuple[dict[str, float], list[str]]:
    """Evaluate formulas by their names. Those with no value are left out, with a warning."""
    plain = {name for name, _ in ARITHMETIC} | {"if"}
    texts = [formula for formula in formulas.values() if isinstance(formula, str)]
    calls = sum(name not in plain for text in texts for name in calls_in(text))
    limits.require_count(calls, limits.FORMULA_CALLS, "calls of formulas", "compare fewer probes")
    calculator = Calculator(parameters, _with_analytic() if calls else ARITHMETIC)
    values, warnings = {}, []
    for what, formula in formulas.items():
        try:
            with error_prefix(what):
                if isinstance(formula, str):
                    values[what] = calculator.value(formula)
                else:
                    values[what] = number("it", formula)
        except NoValue as error:
            warnings.append(f"the formula of [exact] does not hold here, and is left out: {error}")
    return values, warnings[:1]


@cache
def _with_analytic() -> Functions:
    """The functions of arithmetic, and those of `analytic` by each number of arguments."""
    import analytic

    functions = dict(ARITHMETIC)
    for name in analytic.__all__:
        function = getattr(analytic, name)
        if inspect.isfunction(function):
            arguments = inspect.signature(function).parameters.values()
            needed = sum(argument.default is argument.empty for argument in arguments)
            for count in range(needed, len(arguments) + 1):
                functions[name, count] = partial(_real_value, function)
    return functions


def _real_value(function: Callable[..., complex], *arguments: float) -> float:
    import numpy as np

    with np.errstate(all="ignore"):  # a value that is not finite is reported as such
        value = function(*arguments)
    if isinstance(value, complex):
        raise InputError(f"{function.__name__}() is complex, and a formula must be real")
    return float(value.real)
