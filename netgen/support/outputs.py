"""The kinds of file that are written, and the check that none replaces a file of another kind."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from netgen.support.atomic import StrPath
from netgen.support.errors import InputError

DECK_SUFFIXES = (".cir", ".ckt", ".sp", ".spice", ".net", ".spok", ".lib", ".sub", ".inc")
_HEAD_BYTES = 2**16
_ANY_TABLE = rb"[,;\t]|\n.*\S|\d \d"


@dataclass(frozen=True)
class Kind:
    """`mark` finds a file of this kind by its content, whatever its name.

    Some extensions are also those of maps and drawings; `rival` finds such a file.
    """

    name: str
    suffixes: tuple[str, ...]
    mark: bytes
    rival: bytes | None = None


DECK = Kind("a SPICE deck", DECK_SUFFIXES, rb"\A\* Resistor network of")
EDGE_LIST = Kind("an edge list", (".csv",), rb"\Afrom,to,conductance", _ANY_TABLE)
GRAPH = Kind("a GraphML graph", (".graphml",), rb"<graphml")
MATRIX = Kind("a Matrix Market file", (".mtx",), rb"\A%%MatrixMarket")
WORKBOOK = Kind("a relaxation workbook", (".xlsx",), rb'"Voltages".*"Readings"', rb"<sheet |\APK")
BATCH_TABLE = Kind("a batch's table", (".csv",), rb"\A\W*index\W+name\W", _ANY_TABLE)
STUDY_TABLE = Kind("a study's table", (".csv",), rb"\A\W*quantity\W+boundary\W", _ANY_TABLE)
RESPONSE_TABLE = Kind("a response's table", (".csv",), rb"\A(time|frequency),[it]", _ANY_TABLE)
LADDER_TABLE = Kind("a ladder's table", (".csv",), rb"\Astage,resistance,", _ANY_TABLE)
FIELD_TABLE = Kind("a field's table", (".csv",), rb"\A[xr] \(\w+\),[yz] \(", _ANY_TABLE)
FIELD = Kind("a field", (".csv", ".vtu", ".vtk"), FIELD_TABLE.mark + rb"|resistor-netgen: ", rb"\S")
PLOT = Kind("a plot", (".png", ".svg", ".pdf"), rb"Matplotlib v", rb"\A\x89PNG|<svg|\A%PDF")
ANIMATION = Kind("an animation", (".gif",), rb"(?s)\AGIF.*NETSCAPE2", rb"\AGIF")
PAGE = Kind("a web page", (".html", ".htm"), rb"(?i)\A<!doctype html>")


def require_suffix(path: StrPath, kind: Kind) -> None:
    if Path(path).suffix.lower() not in kind.suffixes:
        raise InputError(f"{path}: its name must end in {' or '.join(kind.suffixes)}")


def require_writable(path: StrPath, kind: Kind) -> None:
    """Refuse a place that cannot be written, or that holds something else which would be lost."""
    target = Path(path).resolve()
    try:
        if not target.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no such folder")
        if not os.access(target.parent, os.W_OK):
            raise InputError(f"cannot write {path}: its folder is read-only")
        if not target.exists():
            return
        if not target.is_file():
            raise InputError(f"cannot write {path}: it is not an ordinary file")
        head = _head(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
    if not head.strip() or re.search(kind.mark, head):
        return
    if target.suffix.lower() not in kind.suffixes or (kind.rival and re.search(kind.rival, head)):
        raise InputError(
            f"{path} already exists and is another kind of file, not {kind.name}, so it was left "
            "as it is; choose another name to write to, or delete it first"
        )


def _head(path: Path) -> bytes:
    """The part of a file that shows its kind; a PDF names its maker last."""
    import zipfile

    try:
        with zipfile.ZipFile(path) as book, book.open("xl/workbook.xml") as sheets:
            return sheets.read(_HEAD_BYTES)
    except (zipfile.BadZipFile, KeyError):
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
            file.seek(max(len(head), path.stat().st_size - 16 * _HEAD_BYTES))
            return head + (file.read() if head.startswith(b"%PDF") else b"")
