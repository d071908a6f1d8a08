"""The flags that ask for pictures."""

from pathlib import Path
from typing import Annotated

from typer import Option

from netgen.errors import InputError

Plot = Annotated[Path | None, Option(help="Write a picture: .png, .svg or .pdf.")]
Slice = Annotated[
    str | None, Option("--slice", help="Of a solid's picture: x, y or z, or such as z=0.5.")
]


def require_suffix(path: Path | None, *suffixes: str) -> None:
    """Checked before the work, not after it."""
    suffixes = suffixes or (".png", ".svg", ".pdf")
    if path and path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: its name must end in {' or '.join(suffixes)}")
    if path and not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no such folder")


def parse_slice(text: str | None) -> tuple[str, float | None] | None:
    if text is None:
        return None
    axis, _, position = text.partition("=")
    try:
        return axis, float(position) if position else None
    except ValueError:
        raise InputError(f"--slice {text!r} must be an axis and a number, such as z=0.5") from None
