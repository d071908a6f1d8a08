"""The cards of a deck and of the files that it names with `.include` and `.lib`."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from spice_decks.cards import COMMAND_MARK, Card, Notes, logical_lines, split_words

MAX_INCLUDE_DEPTH, MAX_INCLUDES = 16, 1_000

_LOOKS_LIKE_A_CARD = re.compile(
    r"\.(?!end\b)\w|\*# +\w|[a-z]\S*\s+\S+\s+\S+\s+(dc\s+|r=)?[-+.\d{']|x\S*\s+\S+\s+\S", re.I
)
_ELEMENT_AS_TITLE = re.compile(r"[rvil]\S*\s+\S+\s+\S+\s+(dc\s+|r=)?([-+.]?\d\S*|\{.*\})$", re.I)
_ARGUMENTS = re.compile(r""""[^"]*"|'[^']*'|\S+""")
_INCLUDES = (".include", ".inc", ".lib")

_Lines = Iterable[tuple[int, str]]
_Within = tuple[tuple[Path, str | None], ...]


@dataclass
class DeckFiles:
    """Reading fills `commands`, from control blocks and `*#` lines, and `missing_libraries`."""

    read_text: Callable[[Path], str]
    notes: Notes
    commands: list[Card] = field(default_factory=list)
    missing_libraries: list[tuple[Card, str]] = field(default_factory=list)
    _opened: int = 0

    def cards(self, path: Path) -> Iterator[Card]:
        title, *rest = self.read_text(path).split("\n")
        if self._is_card(title.strip()):
            lines = logical_lines([title, *rest], 1)
        else:
            lines = logical_lines(rest, 2)
        return self._follow(lines, path, "", ((path.resolve(), None),))

    def _is_card(self, title: str) -> bool:
        """ngspice follows an include even on the title line, and a library has no title."""
        card = Card(title.lower().split() or [""], "", 1)
        word = card.words[0]
        if word in (*_INCLUDES, ".subckt") or word.startswith(COMMAND_MARK):
            return True
        if word.startswith("*ng_script"):
            raise card.error("this is a script of commands, and not a circuit")
        if re.match(r"\.(param|func|temp|opt|model|global|control|if)", word):
            raise card.error("the first line is the title; put a comment line above this card")
        if _ELEMENT_AS_TITLE.match(title):
            self.notes.add(card, "the first line is the title, so this is not part of the circuit")
        return False

    def _follow(self, lines: _Lines, file: Path, name: str, within: _Within) -> Iterator[Card]:
        is_ended, control = False, None
        for number, text in lines:
            card = Card(split_words(text.lower()) or [text], name, number)
            word = card.words[0]
            if is_ended:
                if _LOOKS_LIKE_A_CARD.match(text):
                    raise card.error("it follows .end, where simulators differ; move or remove it")
            elif not control and word[0] not in ".*":
                yield card
            elif word in _INCLUDES:
                included = self._include(card, text, file, within)
                if control:
                    self.commands += included
                else:
                    yield from included
            elif word in (".control", ".endc"):
                control = card if word == ".control" else None
            elif word == COMMAND_MARK:
                self.commands.append(Card(card.words[1:] or [word], name, number))
            elif control:
                self.commands.append(card)
            elif word == ".end":
                is_ended = len(within) == 1
            elif word == ".endl":
                raise card.error("this file has sections; read one with .lib FILE SECTION")
            else:
                yield card
        if control:
            raise control.error("it has no .endc")

    def _include(self, card: Card, text: str, file: Path, within: _Within) -> Iterator[Card]:
        is_library, section = card.words[0] == ".lib", None
        written = "".join(text.split(maxsplit=1)[1:])
        target = _path(written, file)
        arguments = _ARGUMENTS.findall(written)
        if is_library and len(arguments) == 2 and not _exists(target):
            target, section = _path(arguments[0], file), arguments[1].strip("\"'").lower()
        if not _exists(target):
            if not is_library:
                raise card.error(f"there is no file {target}")
            self.missing_libraries.append((card, written))
            return iter(())
        self._opened += 1
        if (target.resolve(), section) in within:
            raise card.error("the file includes itself")
        if len(within) > MAX_INCLUDE_DEPTH or self._opened > MAX_INCLUDES:
            raise card.error(f"past the limit of {MAX_INCLUDES} includes, {MAX_INCLUDE_DEPTH} deep")
        lines = logical_lines(self.read_text(target).split("\n"), 1)
        if section:
            lines = _section(lines, section, card)
        cards = self._follow(lines, target, target.name, (*within, (target.resolve(), section)))
        return _definitions_only(cards) if is_library and not section else cards


def _path(written: str, beside: Path) -> Path:
    name = written.strip("\"'")
    return Path.home() / name[2:] if name.startswith("~/") else beside.parent / name


def _exists(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # such as a name that is too long
        return False


def _section(lines: _Lines, section: str, call: Card) -> Iterator[tuple[int, str]]:
    is_inside = False
    for number, text in lines:
        words = text.lower().split()
        if not is_inside:
            is_inside = words == [".lib", section]
        elif words[:1] == [".endl"]:
            return
        else:
            yield number, text
    raise call.error(f"the library has no section {section!r} that ends with .endl")


def _definitions_only(cards: Iterable[Card]) -> Iterator[Card]:
    """LTspice's `.lib FILE` drops elements outside a subcircuit, and ngspice's keeps them."""
    depth = 0
    for card in cards:
        depth += (card.words[0] == ".subckt") - (card.words[0] == ".ends")
        if not depth and card.words[0][0] != ".":
            raise card.error("simulators differ on an element in a .lib file; use .include")
        yield card
