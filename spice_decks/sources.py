"""The DC value of an independent source."""

import math
from itertools import pairwise
from typing import NamedTuple

from spice_decks.cards import Card, unbracketed
from spice_decks.parameters import Scope

_WAVEFORMS = {"pulse", "sin", "sine", "exp", "pwl", "sffm", "am", "trnoise", "trrandom"}
_SMALL_SIGNALS = {"ac", "distof1", "distof2"}
_SINGLE = {"dc", "m", "rser", "cpar", "r", "td"}
_KEYWORDS = _WAVEFORMS | _SMALL_SIGNALS | _SINGLE
_OF_ONE_KIND = {"m": "i", "rser": "v"}


class SourceValue(NamedTuple):
    """Volts or amperes; whether it also has an AC part or a waveform; its `m` and `Rser`."""

    dc: float
    is_signal: bool
    copies: float
    series_ohms: float


def source_value(card: Card, scope: Scope) -> SourceValue:
    fields = _fields(card)

    def single(name: str, default: float) -> float:
        if name in fields and len(fields[name]) != 1:
            what = "DC value, as in DC 5" if name == "dc" else f"value for {name}"
            raise card.error(f"it needs exactly one {what}")
        return scope.value(card, fields[name][0]) if name in fields else default

    shapes = fields.keys() & _WAVEFORMS
    dc: float | None = single("dc", 0.0)
    if shapes and "dc" not in fields:
        shape = shapes.pop()
        values = [scope.value(card, word) for word in fields[shape]]
        is_shifted = fields.keys() & {"td", "r"} and min([single("td", 0.0), *values[:1]]) < 0
        dc = None if shapes or is_shifted else _at_time_zero(shape, values)
    if dc is None:
        raise card.error("its waveform has no definite value at time 0; add a DC value, as in DC 5")
    is_signal = not fields.keys() <= _SINGLE
    return SourceValue(dc, is_signal, single("m", 1.0), single("rser", 0.0))


def _fields(card: Card) -> dict[str, list[str]]:
    """The words that follow each keyword. A value with no keyword is the DC value."""
    words = unbracketed(card.words[3:])
    fields: dict[str, list[str]] = {}
    key = "dc"
    for word, following in pairwise([*words, ""]):
        if word in _KEYWORDS and (following == "=" or word == "dc" or word not in _SINGLE):
            if word in fields:
                raise card.error(f"it needs exactly one {word.upper()} value")
            key, fields[word] = word, []
            if _OF_ONE_KIND.get(word, card.words[0][0]) != card.words[0][0]:
                raise card.error(f"{word} does not apply to this kind of source")
        elif following == "=" or word == "portnum":
            raise card.error(f"the parameter {word} could change the answer, and is not read")
        elif word != "=":
            fields.setdefault(key, []).append(word)
    return fields


def _at_time_zero(shape: str, values: list[float]) -> float | None:
    """None where it began before time 0, is random, or is read in more than one way."""
    if len(values) < 2:
        return None
    if shape == "pwl":
        points = list(zip(values[::2], values[1::2], strict=False))
        for (start, low), (end, high) in pairwise(points):
            if start < 0 <= end:
                return low + (high - low) * start / (start - end)
        return points[0 if values[0] >= 0 else -1][1]
    first, second, third, fourth, fifth, sixth, *_ = [*values, 0, 0, 0, 0]
    if shape in ("sin", "sine") and fourth >= 0:
        return first + second * math.sin(math.radians(sixth))
    if shape == "pulse" and third >= 0:
        return first
    if shape == "exp" and third >= 0 and fifth >= 0:
        return first
    if shape in ("sffm", "am") and fifth >= 0 and len(values) <= 5:
        return first if shape == "sffm" else 0.0
    return 0.0 if shape == "trnoise" and len(values) <= 4 else None
