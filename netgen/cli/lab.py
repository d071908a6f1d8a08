"""`rnetgen lab`."""

from __future__ import annotations

import threading
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from netgen.cli.source import ShapeFlags, open_problem, with_shape_flags

if TYPE_CHECKING:
    from netgen.lab.sources import Given


@with_shape_flags
def lab(
    file: Annotated[
        Path | None,
        Argument(
            metavar="[FILE]",
            help="A problem file, board, map or drawing to open. Default: an empty page.",
            show_default=False,
        ),
    ] = None,
    port: Annotated[
        int,
        Option(
            min=0,
            max=65535,
            metavar="N",
            help="The port to listen on, at 127.0.0.1. Default: a free one.",
            show_default=False,
        ),
    ] = 0,
    no_browser: Annotated[
        bool, Option("--no-browser", help="Print the address, and do not open it.")
    ] = False,
    time_limit: Annotated[float, Option(help="Seconds allowed to each calculation.")] = 60.0,
    *,
    flags: ShapeFlags,
) -> None:
    """Draw a conductor in the browser, and see the answer follow."""
    import webbrowser

    from netgen.lab.server import serve
    from netgen.model.checks import positive

    def announce(address: str) -> None:
        print(f"The lab is at {address}\nPress Ctrl-C to stop it.", flush=True)
        if not no_browser:  # opening may not return until the browser is closed
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    time_limit = positive("--time-limit", time_limit)
    if file is None:
        flags.refuse("an empty page")
    given = None if file is None else _given(file, flags)
    with suppress(KeyboardInterrupt):
        serve(given, port, time_limit, announce)


def _given(file: Path, flags: ShapeFlags) -> Given:
    from netgen.lab.sources import Given
    from netgen.readers import limits
    from netgen.readers.bare import is_bare
    from netgen.readers.text import decode, read_bytes

    problem = open_problem(file, flags)
    text = (
        None
        if is_bare(file) or flags.mean_board(file)
        else decode(read_bytes(file, limits.TEXT_BYTES))[0]
    )
    return Given(file.name, problem, text)
