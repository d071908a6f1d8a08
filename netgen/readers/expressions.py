"""Arithmetic in problem files. The syntax and the evaluation are those of `spice_decks`."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from netgen.support.errors import InputError, unknown
from spice_decks.arithmetic import FUNCTIONS, OPERATORS
from spice_decks.evaluation import Evaluation
from spice_decks.expressions import ExpressionError, Term, parse
from spice_decks.values import DIGITS, number

Functions = Mapping[tuple[str, int], Callable[..., float]]

ARITHMETIC: Functions = FUNCTIONS | {
    ("radians", 1): math.radians,
    ("degrees", 1): math.degrees,
    ("atan2", 2): math.atan2,
    ("hypot", 2): math.hypot,
}
# SPICE's other suffixes are refused: m may mean milli, mega or metres, and f femto or farads.
_SUFFIXES = ("k", "meg", "u", "µ", "n", "p")
_POWERS = {"**", "^"}
_SHOWN_CHARACTERS = 60


class NoValue(InputError):
    """An expression that is well formed, but has no finite value for these parameters."""


class Calculator(Evaluation):
    """Finds the values of expressions on named numbers, which may be expressions themselves.

    Names are in any letter case. The limit on steps is for all of one calculator's work.
    """

    operators = OPERATORS | dict.fromkeys(_POWERS, math.pow)
    kind_of_name = "parameter"

    def __init__(self, names: Mapping[str, float | str], functions: Functions = ARITHMETIC) -> None:
        self._names = {"pi": math.pi} | {name.lower(): value for name, value in names.items()}
        self._functions = functions
        self._pending: list[str] = []

    def value(self, text: str) -> float:
        """Find an expression's value, or raise an InputError that quotes it."""
        shown, self.depth = repr(text[:_SHOWN_CHARACTERS]), 0
        try:
            return self.of(self._parsed(text))
        except (ExpressionError, InputError) as error:
            raise InputError(f"cannot read {shown}: {error}") from None
        except (ArithmeticError, ValueError) as error:
            raise NoValue(f"{shown} has no finite value ({error.args[-1]})") from None

    def operand(self, term: Term, *context: Any) -> float:
        if term.kind == "number":
            return self._literal(term.text)
        if term.kind == "name":
            return self._named(term.text)
        name, count = term.text, len(term.parts)
        if name in ("if", "ternary_fcn") and count == 3:
            return self.of(term.parts[1 if self.of(term.parts[0]) else 2])
        return float(self._functions[name, count](*map(self.of, term.parts)))

    def _parsed(self, text: str) -> Term:
        """Check all of it first, so that a slip is found even where a value is out of range."""
        if re.fullmatch(r"\s*[-+]?\d+,\d+\s*", text):
            raise ExpressionError("write a decimal point, not a comma")
        whole = parse(text.lower(), is_for_spice=False)
        for term in _terms(whole):
            if term.kind == "number":
                self._literal(term.text)
            elif term.kind == "name" and term.text not in self._names:
                raise unknown(self.kind_of_name, term.text, self._names)
            elif term.kind == "call":
                self._require_function(term.text, len(term.parts))
            elif len(term.operators) > 1 and term.operators[0] in _POWERS:
                raise ExpressionError("a power of a power can be read two ways, so bracket it")
        return whole

    def _require_function(self, name: str, count: int) -> None:
        counts = sorted(n for known, n in self._functions if known == name)
        if name in ("if", "ternary_fcn"):
            counts = [3]
        if not counts:
            raise unknown("function", name, dict.fromkeys(known for known, _ in self._functions))
        if count not in counts:
            wanted = " or ".join(map(str, counts))
            raise ExpressionError(f"the number of arguments of {name}() is {wanted}, not {count}")

    def _literal(self, text: str) -> float:
        letters = re.sub(f"^{DIGITS}", "", text)
        digits = text.removesuffix(letters)
        if letters in self._names:
            raise ExpressionError(f"to multiply, write {digits}*{letters}")
        plain = number(text)
        if plain is None or letters not in ("", *_SUFFIXES):
            raise ExpressionError(
                f"{text} is not a number; leave out any unit, and write powers of ten as in 1e-3"
            )
        return plain[0]

    def _named(self, name: str) -> float:
        value = self._names[name]
        if isinstance(value, str):
            if name in self._pending:
                raise ExpressionError(f"the parameter {name!r} depends on itself")
            self._pending.append(name)
            try:
                value = self._names[name] = self.of(self._parsed(value))
            finally:
                self._pending.pop()
        return value


def names_in(text: str) -> set[str]:
    """List the parameters that an expression uses, in lower case."""
    try:
        terms = _terms(parse(text.lower(), is_for_spice=False))
    except ExpressionError as error:
        raise InputError(f"cannot read {text[:_SHOWN_CHARACTERS]!r}: {error}") from None
    return {term.text for term in terms if term.kind == "name"} - {"pi"}


def calls_in(text: str) -> list[str]:
    """List the function of each call in an expression, without parsing it."""
    return re.findall(r"(?<![\w.])([a-z_][\w.]*+)\s*\(", text.lower())


def _terms(whole: Term) -> list[Term]:
    terms = [whole]
    for term in terms:
        terms += term.parts
    return terms
