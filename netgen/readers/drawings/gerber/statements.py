"""A Gerber file's text as single statements, and the attributes that it gives itself."""

import re
from collections.abc import Iterator

from netgen.support.errors import InputError

# Most of a board is long runs of straight lines, which are quickest taken whole.
LINES = r"(?:\s*+X-?\d{1,15}+Y-?\d{1,15}+D01\*){4,}+"
# A comment may hold a stray %, as Eagle's do.
_COMMAND = re.compile(
    rf"(?<=D01\*)({LINES})|\s*+(?:((?:G04|G4(?!\d))[^*]*)\*|%([^%]*)%|([^*%]*)\*)"
)
_ATTRIBUTE_IN_COMMENT = re.compile(r"G0?4\s*#@!\s*%?(T[FAOD].*)")
_CODES = re.compile(r"[GM]\d+|[^GM]+|[GM]")
_ESCAPE = re.compile(r"\\u([0-9A-Fa-f]{4})|\\U(00(?:0[0-9A-Fa-f]|10)[0-9A-Fa-f]{4})")


def statements(text: str) -> Iterator[tuple[int, str]]:
    """Each with its line's number. Plain comments are dropped.

    A macro is one statement, and so is a run of `LINES`. That follows a line by itself, so any
    fault that they share is reported at the first.
    """
    end, line = 0, 1
    while match := _COMMAND.match(text, end):
        end, (lines, comment, extended, words) = match.end(), match.groups()
        line += match[0].count("\n")
        if lines is not None:
            yield line, lines.lstrip()
        elif words is not None:
            for code in _CODES.findall("".join(words.split())):
                yield line, code
        elif comment is not None:
            if attribute := _ATTRIBUTE_IN_COMMENT.match(comment):
                yield line, attribute[1]
        else:
            yield from ((line, part) for part in _extended(extended.replace("\n", "")))
    if text[end:].strip():
        raise InputError(f"it is cut short or damaged after line {line}")


def _extended(command: str) -> Iterator[str]:
    parts = command.split("*")
    for index, part in enumerate(map(str.strip, parts)):
        if part.startswith("AM"):
            yield "*".join([part, *parts[index + 1 :]])
            return
        if part and not part.startswith("G04"):
            yield part if part.startswith("T") else "".join(part.split())


def fields(values: str) -> list[str]:
    """Those of an attribute, with their escapes undone."""
    return [
        _ESCAPE.sub(lambda code: chr(int(code[1] or code[2], 16)), field.strip())
        .encode("utf-16", "surrogatepass")
        .decode("utf-16", "replace")
        for field in values.split(",")
    ]


def file_attribute(text: str, name: str) -> list[str]:
    """The fields of one such as FileFunction, in a Gerber or Excellon file, in lower case."""
    found = re.search(rf"TF\.{name},([^*%\n]*)", text)
    return fields(found[1].lower()) if found else []
