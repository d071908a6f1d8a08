"""Users' text, made safe for a deck."""

import re
import textwrap
from collections.abc import Iterable

_UNSAFE = re.compile(r"[^a-z0-9_]+")
_LONGEST_NAME, _LONGEST_COMMENT = 40, 1000
# PSpice is reported to refuse a longer line.
LONGEST_LINE = 132


def identifiers(names: Iterable[str], prefix: str) -> list[str]:
    """Names that SPICE keeps apart. The prefix keeps them from meaning ground or a keyword."""
    taken: dict[str, int] = {}
    for name in names:
        stem = candidate = prefix + _UNSAFE.sub("_", name.lower())[:_LONGEST_NAME]
        while candidate in taken:
            taken[stem] += 1
            candidate = f"{stem}_{taken[stem]}"
        taken[candidate] = 1
    return list(taken)


def is_identifier(name: str) -> bool:
    return re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name) is not None and name.lower() != "gnd"


def comment(text: str) -> str:
    """Give text as lines that stay comments, and that are short enough for any simulator.

    The space after the star matters: ngspice runs a line that starts with *#. A backslash
    is kept from the end of the line, where it could join on the next.
    """
    escaped = text[:_LONGEST_COMMENT].encode("unicode_escape").decode("ascii")
    lines = textwrap.wrap(escaped, LONGEST_LINE - len("* ."), break_on_hyphens=False)
    return "".join(f"* {line}.\n" if line.endswith("\\") else f"* {line}\n" for line in lines)
