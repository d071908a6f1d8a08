"""The syntax of expressions, with ngspice's order of operations."""

import re
from functools import lru_cache
from typing import NamedTuple

from spice_decks.values import DIGITS

MAX_CHARACTERS, MAX_BRACKETS = 10_000, 32

_TOKEN = re.compile(rf"{DIGITS}[a-zµω]*|[a-z_][\w.]*|\*\*|[<>=!]=|<>|&&|\|\||\S")
# Loosest first. Every level groups from the left, powers too.
_LEVELS = (
    ("||",),
    ("&&",),
    ("==", "=", "!=", "<>", "<", ">", "<=", ">="),
    ("+", "-"),
    ("*", "/", "%", "\\"),
    ("**", "^"),
)
_CLOSERS = {"(": ")", "{": "}", "'": "'"}


class ExpressionError(ValueError):
    """An expression that has no value, or one on which simulators differ."""


class Term(NamedTuple):
    """A number or name in `text`, a call of `text` on `parts`, or `parts` and their operators."""

    kind: str
    text: str = ""
    parts: tuple["Term", ...] = ()
    operators: tuple[str, ...] = ()


_ZERO = Term("number", "0")


@lru_cache(maxsize=4096)
def parse(text: str, is_for_spice: bool = True) -> Term:
    """Read an expression. One that is for SPICE may not hold what ngspice misreads."""
    if len(text) > MAX_CHARACTERS:
        raise ExpressionError(f"it is past the limit of {MAX_CHARACTERS:,} characters")
    parser = _Parser(text, is_for_spice)
    term = parser.whole()
    parser.expect("")
    return term


def unwrapped(word: str) -> str:
    """Without its braces or quotes. So `{a}+1`, which ngspice misreads, no longer parses."""
    return word[1:].removesuffix(_CLOSERS[word[0]]) if word[0] in "{'" else word


def _is_number(token: str) -> bool:
    return re.match(r"\.?\d", token) is not None


class _Parser:
    def __init__(self, text: str, is_for_spice: bool) -> None:
        self.ahead: list[str] = ["", *reversed(_TOKEN.findall(text))]
        self.depth, self.is_for_spice = 0, is_for_spice

    def take(self, *tokens: str) -> str | None:
        return self.ahead.pop() if self.ahead[-1] in tokens else None

    def expect(self, token: str) -> None:
        if self.take(token) is None:
            raise self.unexpected()

    def unexpected(self) -> ExpressionError:
        token = self.ahead[-1]
        return ExpressionError(f"{token!r} is out of place" if token else "it ends too soon")

    def whole(self) -> Term:
        # A sign at the start is a subtraction from zero, so -2**2 is -4.
        if self.ahead[-1] in ("+", "-"):
            self.ahead.append("0")
        return self.choice()

    def choice(self) -> Term:
        """Either `a ? b : c`, or anything that binds more tightly."""
        self.depth += 1
        if self.depth > MAX_BRACKETS:
            raise ExpressionError(f"it is nested past the limit of {MAX_BRACKETS}")
        term = self.chain(0)
        if self.take("?"):
            chosen = self.chain(0) if self.is_for_spice else self.choice()
            if self.ahead[-1] == "?":
                raise ExpressionError("ngspice misreads a ? between ? and :, so bracket it")
            self.expect(":")
            term = Term("call", "ternary_fcn", (term, chosen, self.choice()))
        self.depth -= 1
        return term

    def chain(self, level: int) -> Term:
        if level == len(_LEVELS):
            return self.operand()
        parts, operators = [self.chain(level + 1)], []
        while operator := self.take(*_LEVELS[level]):
            operators.append(operator)
            parts.append(self.chain(level + 1))
        return Term("chain", "", tuple(parts), tuple(operators)) if operators else parts[0]

    def operand(self) -> Term:
        if self.take("!"):
            return Term("call", "ternary_fcn", (self.atom(), _ZERO, Term("number", "1")))
        if not self.take("-"):
            return self.atom()
        # After an operator, ngspice gives a minus sign to the next number, wherever that is.
        is_misplaced = not _is_number(self.ahead[-1]) and any(map(_is_number, self.ahead))
        term = Term("chain", "", (_ZERO, self.atom()), ("-",))
        is_before_power = self.ahead[-1] in _LEVELS[-1]
        if self.is_for_spice and (is_misplaced or is_before_power):
            raise ExpressionError(
                "simulators differ on this minus sign after an operator; bracket it, as in 2*(-x)"
            )
        if is_before_power:
            raise ExpressionError("this minus sign can be read two ways; write (-x**2) or (-x)**2")
        return term

    def atom(self) -> Term:
        if opener := self.take(*_CLOSERS):
            term = self.whole()
            self.expect(_CLOSERS[opener])
            return term
        if _is_number(self.ahead[-1]):
            return Term("number", self.ahead.pop())
        if not re.match(r"[a-z_]", self.ahead[-1]):
            raise self.unexpected()
        name = self.ahead.pop()
        if not self.take("("):
            return Term("name", name)
        arguments = [] if self.ahead[-1] == ")" else [self.whole()]
        while self.take(","):
            arguments.append(self.whole())
        self.expect(")")
        return Term("call", name, tuple(arguments))
