"""Printing: tables, warnings and JSON. Users' text is never taken as markup."""

import json
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

_TICK_SECONDS = 0.5


def print_json(result: Mapping[str, object], *, is_large: bool = False) -> None:
    """A large result goes on one line, which Python encodes several times faster."""
    print(json.dumps(result, indent=None if is_large else 2, allow_nan=False))


def print_warnings(warnings: Iterable[str]) -> None:
    sys.stdout.flush()
    for warning in warnings:
        print(f"warning: {printable(warning)}", file=sys.stderr)


def printable(text: str) -> str:
    """Text with line breaks and terminal control codes spelt out."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def spell(error: UnicodeError) -> tuple[str, int]:
    """A codec's error handler, so that a narrow encoding loses no unit."""
    assert isinstance(error, UnicodeEncodeError)
    symbol = error.object[error.start]
    return {"Ω": "ohm", "µ": "u", "±": "+/-"}.get(symbol, ascii(symbol)[1:-1]), error.start + 1


def print_table(
    rows: Iterable[Sequence[str]], align: Callable[[str, int], str] = str.ljust, gap: str = "  "
) -> None:
    """Aligned columns that are never wrapped or cut, whatever the terminal's width."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print(gap.join(map(align, row, widths)).rstrip())


@contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """A way to show progress on a terminal, with the time taken; quick work shows nothing."""
    start, message = time.monotonic(), ""
    finished, writing = threading.Event(), threading.Lock()

    def show() -> None:
        line = f"{printable(message)[:70]} ({time.monotonic() - start:.0f} s)" if message else ""
        with writing:
            if sys.stderr.isatty() and time.monotonic() - start >= _TICK_SECONDS:
                print(f"\r\x1b[K{line}", end="", file=sys.stderr, flush=True)

    def tell(news: str) -> None:
        nonlocal message
        message = news
        show()

    def tick() -> None:
        while not finished.wait(_TICK_SECONDS):
            show()

    (ticker := threading.Thread(target=tick, daemon=True)).start()
    try:
        yield tell
    finally:
        finished.set()
        ticker.join()
        tell("")
