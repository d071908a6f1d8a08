"""KiCad's s-expressions as nested lists, and the numbers and points in them."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from netgen.readers import limits
from netgen.support.errors import InputError

# KiCad counts nanometres in 32 bits. Angles are smaller than this too.
_LARGEST = 2148

_COMMENT = re.compile(r"\n[ \t]*#.*")
# Most of a board is points and other short lists, which are quickest matched whole.
_TOKEN = re.compile(
    r"""\s*+(?:
        \( (?P<words> [!\#-'*-~\s]*+ ) \)
      | \( (?P<named> \w++ \ " [^"\\\n]*+ ) "\)
      | \(pts (?P<points> (?: \s*+ \(xy (?: \ -?\d{1,3}+ (?:\.\d{1,10}+)?+ ){2} \) )++ ) \s*+ \)
      | (?P<open> \( ) | (?P<close> \) )
      | " (?P<quoted> (?: [^"\\\n]++ | \\. )*+ ) "
      | (?P<word> [^\s()]++ )
    )""",
    re.ASCII | re.VERBOSE,
)
_ESCAPE = re.compile(r"\\(.)")
_ESCAPED = {"n": "\n", "r": "\r", "t": "\t"}


class PlainPoints:
    """The text of a run of (xy X Y). Few are on copper, so they are converted only when used."""

    __slots__ = ("_text",)

    def __init__(self, text: str) -> None:
        self._text = text

    def converted(self) -> list[complex]:
        numbers = map(float, self._text.replace("(xy", "").replace(")", " ").split())
        return [complex(x, -y) for x, y in zip(numbers, numbers, strict=True)]


def parse(text: str) -> list[Any]:
    """The lists and words in a text. Words lose their quotes."""
    _require_few_items(text)
    current: list[Any] = []
    parents: list[list[Any]] = []
    for match in _TOKEN.finditer(_COMMENT.sub("\n", "\n" + text).rstrip()):
        kind = match.lastgroup or ""
        token = match[kind]
        if kind == "words":
            current.append(token.split())
        elif kind == "named":
            current.append(token.split(' "'))
        elif kind == "open":
            parents.append(current)
            current = []
            if len(parents) >= limits.NESTING:
                raise InputError(f"it nests more than the limit of {limits.NESTING} deep")
        elif kind == "close":
            if not parents:
                raise _damage(match, "closes a bracket that was never opened")
            parents[-1].append(current)
            current = parents.pop()
        elif kind == "points":
            current.append(["pts", PlainPoints(token)])
        elif kind == "quoted":
            current.append(_ESCAPE.sub(lambda found: _ESCAPED.get(found[1], found[1]), token))
        elif token[0] == '"':
            raise _damage(match, "opens a quote that is never closed")
        else:
            current.append(token)
    if parents:
        raise InputError("it is cut short or damaged: it ends inside a bracket")
    return current


def _require_few_items(text: str) -> None:
    """Count lists and words without making them, since each takes far more memory than its text."""
    cure = "it is damaged, or is too large to be read whole"
    limits.require_count(text.count("("), limits.KICAD_LISTS, "bracketed items", cure)
    if len(text) > limits.KICAD_WORDS:
        codes = np.frombuffer(text.encode("ascii", "replace"), np.uint8)
        in_word = (codes > ord(" ")) & (codes != ord("(")) & (codes != ord(")"))
        # Quoted words need no space between them.
        words = np.count_nonzero(in_word[1:] > in_word[:-1]) + text.count('"') // 2
        limits.require_count(int(words), limits.KICAD_WORDS, "words and numbers", cure)


def _damage(match: re.Match[str], complaint: str) -> InputError:
    line = match.string.count("\n", 0, match.end())
    return InputError(f"it is cut short or damaged: line {line:,} {complaint}")


class Item:
    """A list such as (pad 1 smd (at 0 0)): its kind, its plain words, and its fields."""

    __slots__ = ("_fields", "_lists", "_parts", "kind", "words")

    def __init__(self, parts: list[Any]) -> None:
        self._parts = parts
        self.kind = parts[0] if parts and type(parts[0]) is str else ""
        self.words: list[str] = [part for part in parts[1:] if type(part) is str]
        self._lists = [part for part in parts if type(part) is list and part]
        self._fields = {part[0]: part for part in self._lists if type(part[0]) is str}

    def __contains__(self, name: str) -> bool:
        return name in self._fields

    def items(self, *kinds: str) -> Iterator["Item"]:
        """The fields of these kinds, or all of them."""
        return (Item(part) for part in self._lists if not kinds or part[0] in kinds)

    def field(self, name: str) -> "Item":
        """An empty one if it is missing."""
        return Item(self._fields.get(name, [name]))

    def values(self, name: str) -> list[str]:
        return [part for part in self._fields.get(name, ())[1:] if type(part) is str]

    def word(self, name: str, default: str = "") -> str:
        return next(iter(self.values(name)), default) if name in self._fields else default

    def flag(self, name: str) -> bool:
        """Older versions write a bare word or (name) where newer ones write (name yes)."""
        return self.word(name, "yes") == "yes" if name in self else name in self.words

    def number(self, name: str, default: float | None = None, index: int = 0) -> float:
        values = self.values(name)
        if index < len(values):
            return self.as_number(values[index], name)
        if default is None:
            raise self.fault(f"lacks a number in ({name} ...)")
        return default

    def length(self, name: str, default: float | None = None, index: int = 0) -> float:
        if (value := self.number(name, default, index)) < 0:
            raise self.fault(f"has a negative {name}")
        return value

    def point(self, name: str, default: float | None = None) -> complex:
        """With y upward; KiCad's is downward."""
        return complex(self.number(name, default), -self.number(name, default, 1))

    def as_number(self, word: str, name: str) -> float:
        try:
            value = float(word)
        except ValueError:
            raise self.fault(f"has {word[:30]!r} for a number in ({name} ...)") from None
        if not abs(value) <= _LARGEST:
            raise self.fault(f"has {word[:30]} in ({name} ...), past the limit of {_LARGEST}")
        return round(value, 10)

    def path(self) -> list["complex | Item"]:
        """The points of a (pts ...), and the arcs among them."""
        if isinstance(self._parts[-1], PlainPoints):
            return [*self._parts[-1].converted()]
        number = self.as_number
        if any(part[0] != "arc" and not _is_point(part) for part in self._lists):
            raise self.fault("has a point that is not (xy X Y)")
        return [
            complex(number(part[1], "xy"), -number(part[2], "xy"))
            if part[0] == "xy"
            else Item(part)
            for part in self._lists
        ]

    def fault(self, complaint: str) -> InputError:
        """With the identifier that finds this item in the file, if it has one."""
        identifier = self.word("uuid") or self.word("tstamp")
        which = f"the ({self.kind} ...) {identifier[:40]}" if identifier else f"a ({self.kind} ...)"
        return InputError(f"{which} {complaint}")


def _is_point(part: list[Any]) -> bool:
    return len(part) == 3 and part[0] == "xy" and type(part[1]) is type(part[2]) is str
