"""Wording for messages: plurals, and a setting as the user gives it, by its key or its flag."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_NAMES_FLAGS = ContextVar("_NAMES_FLAGS", default=False)


@contextmanager
def naming_flags() -> Iterator[None]:
    """Messages that are made inside are about settings that were given as flags."""
    token = _NAMES_FLAGS.set(True)
    try:
        yield
    finally:
        _NAMES_FLAGS.reset(token)


def worded(*, keys: str, flags: str) -> str:
    """The text for a problem file or Python, or within `naming_flags` that for the command line."""
    return flags if _NAMES_FLAGS.get() else keys


def setting(key: str, value: str | None = None) -> str:
    """A key, or the flag of the same name, with any value.

    >>> with naming_flags():
    ...     setting("sheet_resistance", "2")
    '--sheet-resistance 2'
    >>> setting("sheet_resistance", "2")
    'sheet_resistance = 2'
    """
    name = worded(keys=key, flags=f"--{key.replace('_', '-')}")
    return name if value is None else name + worded(keys=" = ", flags=" ") + value


def counted(count: int, thing: str) -> str:
    """A number of things.

    >>> counted(1, "node"), counted(1200, "node")
    ('1 node', '1,200 nodes')
    """
    return f"1 {thing}" if count == 1 else f"{count:,} {thing}s"


def a_legend() -> str:
    """A legend has no flag, so the command line needs a problem file for one."""
    return worded(keys="a legend", flags="a problem file's legend")
