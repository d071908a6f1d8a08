"""A deck's text as cards: comments dropped, continuations joined, includes followed."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

MAX_INCLUDE_DEPTH, MAX_INCLUDES = 16, 1_000

_END_COMMENT = re.compile(r";|//|(?:^|[\s,])\$")
_LOOKS_LIKE_A_CARD = re.compile(
    r"\.(?!end\b)\w|[a-z]\S*\s+\S+\s+\S+\s+(dc\s+|r=)?[-+.\d]|x\S*\s+\S+\s+\S", re.I
)


class DeckError(ValueError):
    """A deck that cannot be read, or not to the answer that ngspice would give."""


@dataclass(eq=False, slots=True)
class Card:
    """One logical line, as lower-case words."""

    words: list[str]
    file: str
    line: int

    def error(self, fault: str) -> DeckError:
        return DeckError(
            f"{f'{self.file}, ' * bool(self.file)}line {self.line}: {self.words[0]}: {fault}"
        )


def read_cards(path: Path, read_text: Callable[[Path], str], notes: list[str]) -> Iterator[Card]:
    """All but the title. Control blocks are skipped, with a note if they alter the circuit."""
    opened = 0

    def follow(file: Path, within: tuple[Path, ...]) -> Iterator[Card]:
        nonlocal opened
        is_ended, control, name = False, None, file.name if within else ""
        for number, text in _logical_lines(read_text(file), has_title=not within):
            card = Card(_words(text.lower()) or [text], name, number)
            word = card.words[0]
            if is_ended:
                if _LOOKS_LIKE_A_CARD.match(text):
                    raise card.error("it follows .end, where simulators differ; move or remove it")
            elif control:
                if word.startswith("alter") and not notes:
                    notes.append(
                        f"line {number}: the control block alters the circuit, but is not run"
                    )
                control = None if word == ".endc" else control
            elif word[0] != ".":
                yield card
            elif word == ".control":
                control = card
            elif word == ".end":
                is_ended = not within
            elif word in (".include", ".inc"):
                target = file.parent / "".join(text.split(maxsplit=1)[1:]).strip("\"'")
                opened += 1
                if not target.is_file():
                    raise card.error(f"there is no file {target}")
                if target.resolve() in (*within, file.resolve()):
                    raise card.error("the file includes itself")
                if len(within) >= MAX_INCLUDE_DEPTH or opened > MAX_INCLUDES:
                    raise card.error(
                        f"past the limit of {MAX_INCLUDES} includes, {MAX_INCLUDE_DEPTH} deep"
                    )
                yield from follow(target, (*within, file.resolve()))
            else:
                yield card
        if control:
            raise control.error("it has no .endc")

    return follow(path, ())


def _words(text: str) -> list[str]:
    return text.replace(",", " ").replace("(", " ").replace(")", " ").replace("=", " = ").split()


def _logical_lines(text: str, has_title: bool) -> Iterator[tuple[int, str]]:
    start, cut_at, parts, runs_on = 0, 0, list[str](), False
    for number, raw in enumerate(text.split("\n")[has_title:], 1 + has_title):
        line = raw.strip()
        if ";" in line or "/" in line or "$" in line:  # far quicker than the pattern
            cut_at = number if line[0] == ";" else cut_at
            line = _END_COMMENT.split(line, maxsplit=1)[0].strip()
        if not line or line[0] == "*":
            continue
        if line[0] == "+" and cut_at > start:
            raise DeckError(
                f"line {number} continues the comment on line {cut_at}; start that with *"
            )
        if parts and not runs_on and line[0] != "+":
            yield start, " ".join(parts)
            parts = []
        start = start if parts else number
        runs_on = line.endswith("\\\\")
        parts.append(line.removeprefix("+" if parts else "").removesuffix("\\\\"))
    if parts:
        yield start, " ".join(parts)
