"""The value of a capacitor card."""

import math

from spice_decks.cards import Card, DeckError, single_values, split_assignments
from spice_decks.parameters import Scope
from spice_decks.values import number

_WITHOUT_EFFECT = {
    "rpar",
    "bv_max",
    "v",
    "irms",
}  # Rpar is read as a resistor; the rest are ratings
_HARMLESS_AT_ZERO = {"ic", "rser", "lser", "cpar", "tc1", "tc2"}


def capacitance(card: Card, scope: Scope) -> tuple[float, float]:
    """Farads, and the number of copies in parallel.

    The farads are NaN if they cannot be read. That is no fault here, since DC does not need them.
    """
    if len(card.words) == 4 and (plain := number(card.words[3])) and plain[1] != "a":
        return plain[0], 1.0
    try:
        leading, named = split_assignments(card, card.words[3:])
        words = single_values(card, {k: v for k, v in named.items() if k not in _WITHOUT_EFFECT})
        leading += [words.pop(key) for key in ("c", "cap", "capacitance") if key in words]
        given = {key: scope.value(card, word) for key, word in words.items()}
        copies = given.pop("m", 1.0)
        if len(leading) == 1 and given.keys() <= _HARMLESS_AT_ZERO and not any(given.values()):
            return scope.value(card, leading[0]), copies
    except DeckError:
        pass
    return math.nan, 1.0
