"""The flags that ask for pictures."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

from netgen.cli.help import PICTURES, flag
from netgen.support.errors import InputError
from netgen.support.outputs import Kind, require_suffix, require_writable

Plot = Annotated[
    Path | None, flag(PICTURES, "PATH", "Write a picture to this .png, .svg or .pdf file.")
]
Slice = Annotated[
    str | None,
    flag(
        PICTURES,
        "PLANE",
        "The slice of a 3D solid to draw: an axis, such as z, or a plane, such as z=0.5.",
        "--slice",
    ),
]


def require_output(path: Path | None, kind: Kind) -> None:
    """Checked before the work, not after it."""
    if path:
        require_suffix(path, kind)
        require_writable(path, kind)


def parse_slice(text: str | None) -> tuple[str, float | None] | None:
    if text is None:
        return None
    axis, _, position = text.partition("=")
    with suppress(ValueError):
        if axis.strip().lower() in ("x", "y", "z"):
            return axis, float(position) if position else None
    raise InputError(f"--slice {text!r} must be an axis, perhaps with a number, such as z=0.5")
