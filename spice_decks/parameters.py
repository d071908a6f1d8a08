"""Parameters, functions and models, and the values of expressions that use them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from spice_decks.arithmetic import FUNCTIONS, RANDOM_FUNCTIONS
from spice_decks.cards import Card, Notes, single_values, split_assignments, split_words
from spice_decks.evaluation import Evaluation
from spice_decks.expressions import ExpressionError, Term, parse, unwrapped
from spice_decks.values import is_in_range, number


@dataclass
class Definitions:
    """What the top level or a subcircuit defines. The last of two parameters holds throughout."""

    parameters: dict[str, str] = field(default_factory=dict)
    functions: dict[str, tuple[list[str], str]] = field(default_factory=dict)
    models: dict[str, Card] = field(default_factory=dict)

    def read(self, card: Card) -> None:
        """Take in a `.param`, `.func` or `.model` card."""
        kind, *words = card.words
        if len(words) < 2:
            raise card.error("it needs a name and a value")
        if kind == ".model":
            self.models.setdefault(words[0], card)
            return
        if words[1][0] == "(" and "(" not in words[0]:
            words[:2] = [words[0] + words[1]]
        if "=" not in words:
            words.insert(1, "=")
        leading, named = split_assignments(card, words)
        if leading:
            raise card.error(f"{leading[0]} has no value")
        if len(named) == 1:  # among several, ngspice cuts a value short at its first space
            named = {name: [" ".join(value)] for name, value in named.items()}
        for head, text in single_values(card, named).items():
            name, bracket, arguments = head.partition("(")
            if bracket:
                self.functions[name] = split_words(arguments.removesuffix(")")), text
            else:
                self.parameters[name] = text


@dataclass(eq=False)
class Scope:
    """One instance of a subcircuit, or the top level.

    It sees the parameters of its caller, and the models and functions of the block that holds its
    definition, whose scope is `enclosing`.
    """

    definitions: Definitions
    notes: Notes
    caller: "Scope | None" = None
    enclosing: "Scope | None" = None
    passed: Mapping[str, str] = field(default_factory=dict)
    known: dict[str, float] = field(default_factory=dict)

    @property
    def outermost(self) -> "Scope":
        return self.caller.outermost if self.caller else self

    def calling(
        self, called: Definitions, within: Definitions, passed: Mapping[str, str]
    ) -> "Scope":
        """The scope of a subcircuit that is used here, and was defined in the block `within`."""
        enclosing = self
        while enclosing.definitions is not within and enclosing.enclosing:
            enclosing = enclosing.enclosing
        return Scope(called, self.notes, self, enclosing, passed)

    def value(self, card: Card, word: str) -> float:
        """Of a number or an expression on a card."""
        try:
            if plain := number(word):
                value = _noted(plain, card, self.notes)
            elif word[0] in "+-.0123456789":  # ngspice reads 4k7 as 4k, and 2+3 as 3
                raise ExpressionError("write a plain number such as 4.7k, or an {expression}")
            else:
                value = _Evaluation(card).of(parse(unwrapped(word)), self, {})
        except ExpressionError as error:
            raise card.error(f"cannot read {word[:60]!r}: {error}") from None
        except (ArithmeticError, ValueError) as error:
            raise card.error(f"{word[:60]!r} has no finite value ({error.args[-1]})") from None
        if not is_in_range(value):
            raise card.error(f"{word[:60]} is outside 1e-100 to 1e100 in size")
        return value

    def holder(self, name: str) -> "Scope | None":
        """The nearest scope that has this parameter."""
        scope: Scope | None = self
        while scope and name not in scope.definitions.parameters and name not in scope.passed:
            scope = scope.caller
        return scope

    def model(self, name: str) -> tuple[Card, "Scope"] | None:
        if name in self.definitions.models:
            return self.definitions.models[name], self
        return self.enclosing.model(name) if self.enclosing else None

    def function(self, name: str) -> tuple[list[str], str] | None:
        found = self.definitions.functions.get(name)
        return found or (self.enclosing.function(name) if self.enclosing else None)


def _noted(plain: tuple[float, str], card: Card, notes: Notes) -> float:
    value, suffix = plain
    if suffix == "a" and value:
        notes.add(
            card,
            "the A after a number is read as a unit, as ngspice 39 reads it; "
            "from version 40 ngspice reads it as atto (1e-18), so leave it out",
        )
    return value


def _is_bare_equality(term: Term) -> bool:
    return term.operators[:1] in (("==",), ("=",)) and not any(part.parts for part in term.parts)


@dataclass
class _Evaluation(Evaluation):
    """A value on a card, as ngspice finds it. The context is a scope and a function's arguments."""

    card: Card
    pending: list[tuple[Scope, str]] = field(default_factory=list)

    def operand(self, term: Term, *context: Any) -> float:
        scope, arguments = context
        if term.kind == "number":
            return self._literal(term.text, scope)
        if term.kind == "call":
            return self._call(term, scope, arguments)
        if term.text in arguments:
            return float(arguments[term.text])
        return self._parameter(term.text, scope)

    def _literal(self, text: str, scope: Scope) -> float:
        plain = number(text)
        if plain is None:
            raise ExpressionError(f"{text} is not a number")
        if plain[1] == "mil":
            raise ExpressionError("ngspice reads mil as milli in a parameter; multiply by 25.4u")
        return _noted(plain, self.card, scope.notes)

    def _parameter(self, name: str, scope: Scope) -> float:
        if name == "temper":
            raise ExpressionError("temper is not read; give the resistor tc1 and tc2 instead")
        holder, defining = scope.holder(name), self.pending[-1] if self.pending else None
        outer = scope.caller.holder(name) if scope.caller else None
        if holder is None:
            raise ExpressionError(f"there is no parameter {name!r}")
        if not (holder is scope and outer and defining):
            return self._defined(name, holder)
        if defining[1] == name:  # in r={2*r}, the second r is the caller's
            return self._defined(name, outer)
        value = self._defined(name, holder)
        # In a passed value ngspice takes either, by the order in which it sorts the parameters.
        if defining[1] in scope.passed and value != self._defined(name, outer):
            raise ExpressionError(
                f"the value passed for {defining[1]!r} uses {name!r}, which differs between the "
                "subcircuit and its caller; rename one of them"
            )
        return value

    def _defined(self, name: str, holder: Scope) -> float:
        if name in holder.known:
            return holder.known[name]
        if name not in holder.definitions.parameters:
            raise ExpressionError(f"{name!r} is passed to a subcircuit that does not declare it")
        if (holder, name) in self.pending:
            raise ExpressionError(f"the parameter {name!r} depends on itself")
        self.pending.append((holder, name))
        term = parse(holder.passed.get(name, holder.definitions.parameters[name]))
        value = holder.known[name] = self.of(term, holder, {})
        self.pending.pop()
        return value

    def _call(self, term: Term, scope: Scope, arguments: Mapping[str, float]) -> float:
        name, count = term.text, len(term.parts)
        defined = scope.function(name)
        if not defined and count == 3 and name in ("ternary_fcn", "if"):
            is_true = self.of(term.parts[0], scope, arguments)
            return self.of(term.parts[1 if is_true else 2], scope, arguments)
        if not defined and name in RANDOM_FUNCTIONS:
            raise ExpressionError(f"{name}() is random, so the deck has no one answer")
        if len(defined[0]) != count if defined else (name, count) not in FUNCTIONS:
            raise ExpressionError(f"there is no function {name}() of {count} arguments")
        values = [self.of(part, scope, arguments) for part in term.parts]
        if defined:
            if any(map(_is_bare_equality, term.parts)):
                raise ExpressionError(f"ngspice misreads {name}(a==b); write {name}(a==b ? 1 : 0)")
            # ngspice pastes the body in, so it sees the arguments of the function that calls it.
            inner = {**arguments, **dict(zip(defined[0], values, strict=True))}
            return self.of(parse(defined[1]), scope, inner)
        return float(FUNCTIONS[name, count](*values))
