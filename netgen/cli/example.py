"""`rnetgen example`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from netgen.cli import options
from netgen.cli.help import OUTPUT, flag
from netgen.cli.output import print_json, print_table
from netgen.support.atomic import atomic_path
from netgen.support.bundled import example_files, example_path, summary
from netgen.support.errors import InputError, import_extra


def example(
    name: Annotated[
        str | None,
        Argument(
            metavar="[NAME]",
            help="The example to copy. Default: list them all.",
            show_default=False,
        ),
    ] = None,
    folder: Annotated[
        Path,
        flag(
            OUTPUT,
            "FOLDER",
            "The folder to copy it to. Default: the current one.",
            "--output",
            "-o",
        ),
    ] = Path(),
    notebook: Annotated[
        bool,
        flag(OUTPUT, None, "Write a lesson as a Jupyter notebook, not a script.", "--notebook"),
    ] = False,
    as_json: options.Json = False,
) -> None:
    """List the examples and lessons, or copy one into a folder.

    It never overwrites a file that differs.

    \b
    Example:
      rnetgen example l_bend
    """
    if name is None:
        listing = {path.stem: summary(path) for path in example_files()}
        print_json({"examples": listing}) if as_json else print_table(listing.items())
        return
    chosen = example_path(name)
    # An example's map or drawing has the same stem.
    copies = {
        folder / path.name: path.read_bytes() for path in chosen.parent.glob(f"{chosen.stem}.*")
    }
    if notebook:
        copies = {folder / f"{chosen.stem}.ipynb": _as_notebook(chosen)}
    for target, content in copies.items():
        if target.exists() and not (target.is_file() and target.read_bytes() == content):
            raise InputError(f"{target} exists and differs; move it, or choose a folder with -o")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from error
    for target, content in copies.items():
        with atomic_path(target) as scratch:
            scratch.write_bytes(content)
    written = sorted(map(str, copies))
    print_json({"written": written}) if as_json else print("wrote", ", ".join(written))


def _as_notebook(script: Path) -> bytes:
    if script.suffix != ".py":
        raise InputError(f"{script.stem} is a problem file; only a lesson can be a notebook")
    jupytext = import_extra("jupytext", "notebooks")
    notebook = jupytext.read(script, fmt="py:percent")
    notebook.metadata = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
    return str(jupytext.writes(notebook, "ipynb")).encode()
