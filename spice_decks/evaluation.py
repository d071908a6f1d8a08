"""The walk that finds a parsed expression's value, within limits on its work."""

import math
from abc import ABC, abstractmethod
from typing import Any

from spice_decks.arithmetic import OPERATORS
from spice_decks.expressions import ExpressionError, Term

# The depth keeps within Python's stack; the steps end functions that double their work.
MAX_DEPTH, MAX_STEPS = 200, 100_000


class Evaluation(ABC):
    """The work of finding one value. A subclass says what numbers, names and calls stand for.

    Every value is a finite float, so that no power can make a long calculation.
    """

    operators = OPERATORS
    steps = 0
    depth = 0

    def of(self, term: Term, *context: Any) -> float:
        """Find the value of a term. `context` is passed on to the subclass's methods."""
        self.steps, self.depth = self.steps + 1, self.depth + 1
        if self.steps > MAX_STEPS or self.depth > MAX_DEPTH:
            raise ExpressionError(
                f"evaluating it goes past the limit of {MAX_STEPS:,} steps or {MAX_DEPTH} levels "
                "deep"
            )
        if term.kind == "chain":
            value = self.of(term.parts[0], *context)
            for operator, part in zip(term.operators, term.parts[1:], strict=True):
                value = float(self.operators[operator](value, self.of(part, *context)))
        else:
            value = self.operand(term, *context)
        if not math.isfinite(value):
            raise OverflowError("too large")
        self.depth -= 1
        return value

    @abstractmethod
    def operand(self, term: Term, *context: Any) -> float:
        """Find the value of a number, a name or a call."""
