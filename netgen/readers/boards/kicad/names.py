"""The names of nets and footprints."""

import re
from collections import Counter
from collections.abc import Sequence

from netgen.readers.boards.kicad.expressions import Item

# How KiCad spells, within a name, the characters that mean something to it.
_SPELLED = {
    "{slash}": "/",
    "{backslash}": "\\",
    "{dblquote}": '"',
    "{quote}": "'",
    "{lt}": "<",
    "{gt}": ">",
    "{bar}": "|",
    "{colon}": ":",
    "{comma}": ",",
    "{space}": " ",
    "{dollar}": "$",
    "{brace}": "{",
}
_SPELLING = re.compile("|".join(map(re.escape, _SPELLED)))


def as_shown(net: str) -> str:
    """A net's name as the editor shows it, from its spelling in a board or a Gerber file."""
    return _SPELLING.sub(lambda match: _SPELLED[match[0]], net)


def real_net(net: str) -> str:
    """A net's name, or "" for the one that KiCad makes up for each pad that is left open."""
    return "" if net.startswith("unconnected-(") else net


class Nets:
    """Items give a net's number up to version 9, and its name from version 10."""

    def __init__(self, board: Item) -> None:
        self._names = {net.words[0]: net.words[-1] for net in board.items("net") if net.words}
        self._classes = list(board.items("net_class"))

    def name_of(self, item: Item) -> str:
        return as_shown(self._written(item))

    def via_drill(self, via: Item) -> float:
        """Up to version 5, a via may leave its drill to its net's class."""
        if "drill" in via or not self._classes:
            return via.length("drill")
        name = [self._written(via)]
        own = [
            each for each in self._classes if any(n.words == name for n in each.items("add_net"))
        ]
        return (own or self._classes)[0].length(
            "uvia_drill" if "micro" in via.words else "via_drill"
        )

    def _written(self, item: Item) -> str:
        words = item.values("net") or [""]
        return self._names.get(words[0], words[-1])


def reference_of(footprint: Item) -> str:
    for text in footprint.items("property", "fp_text"):
        if len(text.words) > 1 and text.words[0] in ("Reference", "reference") and text.words[1]:
            return text.words[1]
    return "REF**"


def told_apart(references: Sequence[str]) -> list[str]:
    """Footprints that share a reference gain #1, #2 and so on, in the order of the file."""
    counts, taken, last, names = Counter(references), set(references), Counter[str](), []
    for reference in references:
        name = reference
        while counts[reference] > 1 and name in taken:
            last[reference] += 1
            name = f"{reference}#{last[reference]}"
        names.append(name)
    return names
