"""Numbers as spreadsheets write them, with a decimal point or a decimal comma."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence

from netgen.support.errors import InputError
from netgen.support.wording import worded

_NO_DATA = {"", "na", "n/a", "null", "none", "nodata"}


def _pattern(mark: str, grouping: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{grouping} '\u2019]\d{{3}})+"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[+-]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def read_number(text: str, mark: str) -> float | None:
    """NaN for no data; None if the text is not a number with this decimal mark."""
    if (mark == "." or "." not in text) and "_" not in text:
        try:
            return float(text)
        except ValueError:
            pass
    plain = unicodedata.normalize("NFKC", text).replace("−", "-").lower()
    if plain in _NO_DATA:
        return math.nan
    if not _PATTERNS[mark].fullmatch(plain):
        return None
    return float(re.sub(rf"[^\de+\-{mark}]", "", plain).replace(",", "."))


def is_number(text: str) -> bool:
    return any(read_number(text, mark) is not None for mark in _PATTERNS)


def decimal_mark(texts: Sequence[str], delimiter: str | None, place: Callable[[str], str]) -> str:
    """The mark of the first number that can be read only one way.

    If there is none and it matters, the error names the `place` of a text that is in doubt.
    """
    marked = [text for text in texts if "," in text or "." in text]
    for text in marked:
        marks = [mark for mark in _PATTERNS if read_number(text, mark) is not None]
        if len(marks) == 1:
            return marks[0]
    for text in marked:
        # Spreadsheets split by semicolons in the countries where a point groups thousands.
        if ("," in text or delimiter == ";") and is_number(text):
            raise InputError(
                f"{place(text)}: {text} is {read_number(text, '.'):g} or "
                f"{read_number(text, ','):g}; "
                "give the decimal mark, as "
                + worded(
                    keys='decimal = "." or decimal = "," (--decimal)',
                    flags='--decimal "." or --decimal ","',
                )
            )
    return "."
