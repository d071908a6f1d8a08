"""The kinds of file that are written, and the check that none replaces a file of the user's."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from netgen.support.atomic import StrPath
from netgen.support.errors import InputError

DECK_SUFFIXES = (".cir", ".ckt", ".sp", ".spice", ".net", ".spok", ".lib", ".sub", ".inc")
_HEAD_BYTES = 2**16  # a file is recognised by its start, so that a huge one is never read whole
# A whole line that is none of those that any version has put in a deck.
# A transient run is ours only straight after our own comment on it.
_FOREIGN_LINE = (
    rb"(?<!starts from rest)\n(?![*+\r\n]|[RCVI]\w* \S+ \S+|G\w* 0 \S+ drive"
    rb"|(B[RPQH]\d|[BF]_)\w* \S+ \S+ ([IV] =|V_)|\.nodeset v|\.options reltol=1e-9 vntol"
    rb"|(set|op|let|print|alter|echo|quit)\b"
    rb"|\.(subckt|ends?|control|endc|options pivtol|print (op|dc|tran)|op|dc)\b)[^\n]*\n"
)


@dataclass(frozen=True)
class Kind:
    """A kind of output file. The regular expression `mark` matches one that this program wrote."""

    name: str
    suffixes: tuple[str, ...]
    mark: bytes


DECK = Kind(
    "a SPICE deck",
    DECK_SUFFIXES,
    rb"(?s)\A(?!.*%b)\* (Resistor network|Self-heating) of.*?\n"
    rb"\* \d+ (nodes and \d+ resistors?;|electrical nodes,) " % _FOREIGN_LINE,
)
EDGE_LIST = Kind("an edge list", (".csv",), rb"\Afrom,to,conductance")
GRAPH = Kind("a GraphML graph", (".graphml",), rb'(?s)<graphml.*attr.name="(conductance|terminal)"')
MATRIX = Kind("a Matrix Market file", (".mtx",), rb"\A%%MatrixMarket.*\n% ?Laplacian of a resistor")
WORKBOOK = Kind("a relaxation workbook", (".xlsx",), rb'"Voltages".*"Readings"')
BATCH_TABLE = Kind("a batch's table", (".csv",), rb"\A\W*index\W+name\W")
STUDY_TABLE = Kind("a study's table", (".csv",), rb"\A\W*quantity\W+boundary\W")
SWEEP_TABLE = Kind("a sweep's table", (".csv",), rb"\A[^\n]*\Wgrid\W+value\W+value_error\W")
RESPONSE_TABLE = Kind("a response's table", (".csv",), rb"\A(time|frequency),[it]")
LADDER_TABLE = Kind("a ladder's table", (".csv",), rb"\Astage,resistance,")
FIELD_TABLE = Kind("a field's table", (".csv",), rb"\A[xr] \(\w+\),[yz] \(")
FIELD = Kind("a field", (".csv", ".vtu", ".vtk"), FIELD_TABLE.mark + rb"|resistor-netgen: ")
PLOT = Kind("a plot", (".png", ".svg", ".pdf"), rb"Matplotlib v")
ANIMATION = Kind("an animation", (".gif",), rb"(?s)\AGIF.*NETSCAPE2")
PAGE = Kind("a report", (".html", ".htm"), rb"(?s)\A<!doctype html>.*'none'; img-src data:;")


def require_suffix(path: StrPath, kind: Kind) -> None:
    """Refuse a name whose extension is not one of this kind's."""
    if Path(path).suffix.lower() not in kind.suffixes:
        raise InputError(f"{path}: its name must end in {' or '.join(kind.suffixes)}")


def require_other(file: Path, *outputs: StrPath | None) -> None:
    """Refuse an output that is this input file, under any name or link."""
    for output in filter(None, outputs):
        try:
            is_input = file.samefile(output)
        except OSError:  # one of them does not exist
            continue
        if is_input:
            raise InputError(
                f"{output} is the input, or a file that the input names; choose another file to "
                "write"
            )


def require_writable(path: StrPath, kind: Kind, inputs: Iterable[Path] = ()) -> None:
    """Refuse a place that cannot be written, or that holds something which would be lost.

    Only an earlier output of this kind may be replaced, and only if it is not among the `inputs`.
    """
    for file in inputs:
        require_other(file, path)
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
    if head.strip() and not re.search(kind.mark, head):
        raise InputError(
            f"{path} already exists and is another kind of file, not {kind.name} as rnetgen writes "
            "it, so it was left as it is; choose another name to write to, or delete it first"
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
