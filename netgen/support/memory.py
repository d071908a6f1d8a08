"""Foreseeing a lack of memory, and recognising one, which each library reports in its own way."""

import ctypes
import errno
import math
import re
import sys
from pathlib import Path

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


def available_bytes() -> float:
    """How much more memory this process can use. It is infinite on systems other than Linux.

    Linux grants memory that it lacks and then kills the process, so no error would tell of it.
    """
    free = 1024 * (_number("/proc/meminfo", "MemAvailable:") or math.inf)
    addresses = _number("/proc/self/limits", "Max address space") or math.inf
    addresses -= 1024 * _number("/proc/self/status", "VmSize:")
    container = _number("/sys/fs/cgroup/memory.max", "") or math.inf
    container -= _number("/sys/fs/cgroup/memory.stat", "anon")
    return max(min(free, addresses, container), 0)


def return_free_memory() -> None:
    """Hand freed memory back to the system. glibc keeps each thread's for that thread alone."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _number(path: str, label: str) -> int:
    """The number after a label that starts a line of a file; 0 if there is no such number."""
    try:
        found = re.search(rf"^{label}\s*(\d+)", Path(path).read_text(), re.MULTILINE)
    except OSError:
        return 0
    return int(found[1]) if found else 0
