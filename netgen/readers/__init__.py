"""Reading files as users have them."""

from os import PathLike
from pathlib import Path

IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".gif")
MAP_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".asc", ".xlsx", ".xlsm", ".npy", *IMAGE_SUFFIXES)
GERBER_SUFFIXES = (
    *(".gbr", ".ger", ".gtl", ".gbl", *(f".g{layer}" for layer in range(1, 10))),
    *(".cmp", ".sol", ".art", ".pho", ".drl", ".xln", ".exc", ".drd"),
)
CHIP_SUFFIXES = (".gds", ".gds2", ".gdsii", ".oas", ".oasis")
DRAWING_SUFFIXES = (".dxf", ".svg", ".svgz", *CHIP_SUFFIXES, *GERBER_SUFFIXES)


def format_suffix(path: str | PathLike[str]) -> str:
    """The extension that names a file's format, in lower case and without a final .gz."""
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix


def is_board(path: str | PathLike[str]) -> bool:
    """Whether it is a KiCad board, or a folder or zip that should hold Gerber files."""
    return format_suffix(path) in (".kicad_pcb", ".zip") or Path(path).is_dir()
