"""The `rnetgen` command. Numerical libraries load inside the commands, so `--help` is quick."""

import codecs
import copy
import gc
import os
import signal
import sys
from typing import Annotated

import typer

from netgen.cli.batch import batch
from netgen.cli.example import example
from netgen.cli.export import export
from netgen.cli.field import field
from netgen.cli.formula import formula
from netgen.cli.help import GroupedCommand
from netgen.cli.lab import lab
from netgen.cli.output import spell
from netgen.cli.relax import relax
from netgen.cli.report import report
from netgen.cli.responses import ac, transient
from netgen.cli.solve import solve
from netgen.cli.study import study
from netgen.cli.sweep import sweep
from netgen.cli.verify import verify
from netgen.support.errors import InputError, NetgenError
from netgen.support.interruptible import CTRL_C_EXITS, is_any_left
from netgen.support.memory import OUT_OF_MEMORY, is_out_of_memory

_INTERRUPTED = 130

app = typer.Typer(
    help="Turn a 2D or 3D conductor into a resistor network. Find its resistance, IR drop or "
    "temperature, or write it as a SPICE netlist.",
    epilog="To begin, run 'rnetgen lab', or 'rnetgen example l_bend' and then 'rnetgen solve "
    "l_bend.toml'. 'rnetgen COMMAND -h' explains a command.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    solve,
    export,
    lab,
    study,
    sweep,
    field,
    transient,
    ac,
    report,
    relax,
    batch,
    verify,
    formula,
    example,
):
    # Given as short_help, a summary is wrapped; otherwise it is cut to fit one line.
    summary = (command.__doc__ or "").partition("\n")[0]
    app.command(cls=GroupedCommand, short_help=summary)(command)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"rnetgen {version('resistor-netgen')}")
        raise typer.Exit


@app.callback()
def _common(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def _with_only(names: list[str]) -> typer.Typer:
    """Typer reads the flags of every command that it has, which takes as long as a small solve."""
    commands, narrowed = app.registered_commands, copy.copy(app)
    named = [one for one in commands if one.callback and one.callback.__name__ in names]
    narrowed.registered_commands = named or commands
    return narrowed


def main() -> None:
    """Exit 2 for bad input, 1 for a solve that failed."""
    # Imports and decks make many objects and few cycles; collecting often only costs time.
    gc.set_threshold(100_000)
    # So that a stop by signal, like Ctrl-C, clears away a file that is half written.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    CTRL_C_EXITS.set(True)
    codecs.register_error("spell", spell)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # ASCII is what a system with no locale claims; its terminals take UTF-8.
            encoding = "utf-8" if codecs.lookup(stream.encoding).name == "ascii" else None
            stream.reconfigure(encoding=encoding, errors="spell")
    try:
        _with_only(sys.argv[1:2])(prog_name="rnetgen")
    except Exception as error:
        if is_out_of_memory(error):
            print(f"error: {OUT_OF_MEMORY}", file=sys.stderr)
            sys.exit(1)
        if not isinstance(error, NetgenError):
            raise
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except SystemExit as stop:
        if stop.code == _INTERRUPTED and is_any_left():  # do not wait for work that was given up
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(_INTERRUPTED)
        raise
    finally:
        gc.freeze()  # nor is there a need to collect on the way out
