"""Users' text, made safe for a deck."""

import re
from collections.abc import Iterable

_UNSAFE = re.compile(r"[^a-z0-9_]+")
_LONGEST_NAME, _LONGEST_COMMENT = 40, 200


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
    """One line that stays a comment.

    The space after the star matters: ngspice runs a line that starts with *#. A backslash
    is kept from the end of the line, where it could join on the next.
    """
    line = text[:_LONGEST_COMMENT].encode("unicode_escape").decode("ascii").rstrip()
    return f"* {line}{'.' if line.endswith(chr(92)) else ''}\n"
