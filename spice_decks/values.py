"""The values on resistor and source cards."""

import re
from functools import lru_cache

from spice_decks.cards import Card

_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)(meg|mil|[tgkmuµnpf]?)([a-zω]*)")
_SCALES = {
    "t": 1e12,
    "g": 1e9,
    "meg": 1e6,
    "k": 1e3,
    "": 1.0,
    "mil": 25.4e-6,
    "m": 1e-3,
    "u": 1e-6,
    "µ": 1e-6,
    "n": 1e-9,
    "p": 1e-12,
    "f": 1e-15,
}
_WAVEFORMS = ("pulse", "sin", "sine", "exp", "pwl", "sffm", "am")


def resistance(card: Card) -> float:
    words = card.words[3:]
    if len(words) == 1 and (ohms := _value(card, words[0])) > 0:
        return ohms  # nearly every card of a large deck
    words = words if words[1:2] == ["="] else ["r", "=", *words]
    if len(words) % 3 or set(words[1::3]) != {"="}:
        raise card.error(
            "expected two nodes and a plain value; models and expressions are not read"
        )
    given = {key: _value(card, word) for key, word in zip(words[::3], words[2::3], strict=True)}
    ohms = given.pop("r", given.pop("resistance", 0.0)) * given.pop("scale", 1.0)
    copies = given.pop("m", 1.0)
    if unread := given.keys() - {"ac", "noisy"}:
        raise card.error(f"the parameter {min(unread)} could change the answer, and is not read")
    if ohms <= 0 or copies <= 0:
        raise card.error("a resistance must be above 0; for a wire, use a source of 0 V")
    return ohms / copies


def dc_value(card: Card) -> float:
    words = [word for word in card.words[3:] if word != "="]
    if words and _number(words[0]) is not None:
        words.insert(0, "dc")
    fields: dict[str, list[float]] = {}
    key = ""
    for word in words:
        if word in ("dc", "ac", "distof1", "distof2", *_WAVEFORMS) and word not in fields:
            key, fields[word] = word, []
        else:
            fields.setdefault(key, []).append(_value(card, word))
    values = fields.get("dc", [] if fields.keys() & set(_WAVEFORMS) else [0.0])
    if len(values) != 1:
        raise card.error("it needs exactly one DC value, as in DC 5")
    return values[0]


def _value(card: Card, word: str) -> float:
    value = _number(word)
    if value is None:
        raise card.error(f"{word!r} is not a plain number such as 4.7k; expressions are not read")
    if value and not 1e-100 <= abs(value) <= 1e100:
        raise card.error(f"{word} is outside 1e-100 to 1e100 in size")
    return value


@lru_cache(maxsize=4096)
def _number(word: str) -> float | None:
    """Letters after the suffix are a unit, and mean nothing."""
    found = _NUMBER.fullmatch(word)
    return float(found[1]) * _SCALES[found[2]] if found else None
