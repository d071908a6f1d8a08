"""Recognising a lack of memory, which each library reports in its own way."""

import errno
import re

# The cures with flags come after a semicolon, where the lab can leave them out.
OUT_OF_MEMORY = (
    "the computer ran out of memory; free some, or solve a smaller problem; "
    "a larger --step or --tol needs less, and so does --solver amg on a large grid"
)

_REPORTS = re.compile(
    r"bad[_ ]alloc"  # C++, as in GEOS
    r"|malloc fail|not enough memory|out of memory"  # SuperLU
    r"|gstrf was called with invalid"  # SuperLU, when its count of the bytes it lacks overflows
    r"|can't start new thread"  # there is no room for its stack
    r"|failed to map segment|cannot allocate memory",  # loading a library
    re.IGNORECASE,
)


def is_out_of_memory(error: BaseException) -> bool:
    """Return whether an exception, or one that it was raised from, reports a lack of memory."""
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    may_quote_user = isinstance(error, ValueError) or getattr(error, "filename", None)
    if not may_quote_user and _REPORTS.search(str(error)):
        return True
    return error.__cause__ is not None and is_out_of_memory(error.__cause__)
