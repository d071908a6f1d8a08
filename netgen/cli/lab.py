"""`rnetgen lab`."""

from __future__ import annotations

import threading
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from netgen.cli.boards import HEATING_FLAGS, PAD_FLAGS, read_with_flags
from netgen.cli.help import OWN, flag
from netgen.cli.source import ShapeFlags, assignments, open_problem, with_shape_flags

if TYPE_CHECKING:
    from netgen.lab.board_sources import BoardSource, GivenBoard
    from netgen.lab.sources import Given
    from netgen.readers.parameters import Overrides


@with_shape_flags
def lab(
    file: Annotated[
        Path | None,
        Argument(
            metavar="[FILE]",
            help="A problem file, PCB, image or drawing to open. Default: the gallery.",
            show_default=False,
        ),
    ] = None,
    port: Annotated[
        int,
        flag(
            OWN, "N", "The port to listen on, at 127.0.0.1. Default: a free one.", min=0, max=65535
        ),
    ] = 0,
    no_browser: Annotated[
        bool, flag(OWN, None, "Print the address, and do not open it.", "--no-browser")
    ] = False,
    time_limit: Annotated[
        float, flag(OWN, "SECONDS", "The time allowed to each calculation. Default: 60.")
    ] = 60.0,
    *,
    flags: ShapeFlags,
) -> None:
    """Draw a conductor in the browser, and watch its network and resistance follow.

    A board opens in a viewer, with its voltage drop and current density. It serves the page on
    this computer alone, until you press Ctrl-C.

    \b
    Example:
      rnetgen lab l_bend.toml
    """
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


def _given(file: Path, flags: ShapeFlags) -> Given | GivenBoard:
    """FILE is read here in any case, so that a bad one is refused before the lab starts."""
    from netgen.lab.board_sources import GivenBoard
    from netgen.lab.sources import Given
    from netgen.readers import limits
    from netgen.readers.bare import is_bare
    from netgen.readers.text import decode, read_bytes

    if flags.mean_board(file):
        source = _board(file, flags, {})
        (source.problem or source.board)()
        return GivenBoard(file.name, partial(_board, file, flags))
    problem = open_problem(file, flags)
    if problem._is_board:
        return GivenBoard(file.name, partial(_board_in_problem_file, file, flags))
    text = None if is_bare(file) else decode(read_bytes(file, limits.TEXT_BYTES))[0]
    return Given(file.name, problem, text)


def _board(file: Path, flags: ShapeFlags, _: Overrides) -> BoardSource:
    """With no pads among the flags, there is only the board."""
    from netgen.lab.board_sources import BoardSource

    given = flags.board_flags()
    is_posed = given.keys() & {*PAD_FLAGS, *HEATING_FLAGS, "hold", "laminate_conductivity"}
    problem = cache(partial(open_problem, file, flags)) if is_posed else None
    return BoardSource(file.resolve().name, cache(partial(read_with_flags, file, given)), problem)


def _board_in_problem_file(file: Path, flags: ShapeFlags, values: Overrides) -> BoardSource:
    """The page's values of the parameters overrule those of --set."""
    from netgen.lab.board_sources import from_problem_file

    pairs = *assignments("--set", flags.set or ()).items(), *values.items()
    merged = {name.lower(): value for name, value in pairs}
    flags = replace(flags, set=[f"{name}={value}" for name, value in merged.items()] or None)
    problem = cache(partial(open_problem, file, flags))
    return replace(from_problem_file(file, merged), problem=problem)
