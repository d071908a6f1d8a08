"""A problem file whose conductor is a [board], and whose terminals are its pads."""

from pathlib import Path
from typing import Any

from netgen.model.checks import label
from netgen.model.problem import Problem
from netgen.readers.boards.board import Board, board_problem, files_of, open_board
from netgen.readers.boards.gerber import overrides
from netgen.readers.boards.stack import BUILT_IN
from netgen.readers.keys import Table, entries, given, table
from netgen.support.errors import InputError, error_prefix

_SETTINGS = (
    "thickness",
    "plating",
    "etch",
    "layer_thickness",
    "dielectric",
    "laminate_conductivity",
    *overrides.KEYS,
)
_KEYS = ("file", "net", "stack", "structure", *_SETTINGS)


def board_of(document: Table, path: Path) -> tuple[Board, list[Path]]:
    """The board of a document's [board], and the files that it was read from."""
    with error_prefix("[board]"):
        keys = table(document["board"], _KEYS, ("file",))
        files = [path.parent / label(keys["file"], "file").replace("\\", "/")]
        stack = keys.get("stack")
        if stack is not None and label(stack, "stack").lower() not in BUILT_IN:
            files.append(stack := path.parent / stack)
        try:
            board = open_board(files[0], stack, keys.get("structure"), **given(keys, _SETTINGS))
        except InputError as error:
            if " --" in str(error):
                error.args = (f"{error}; in [board], each flag is a key, with _ for -",)
            raise
    return board, files + files_of(board)


def from_board_document(document: Table, path: Path, **options: Any) -> tuple[Problem, list[Path]]:
    """The problem, and the files that it was read from. `options` are the problem's."""
    for key in given(document, ("region", "via", "kind", "physics", "units")):
        raise InputError(f"{key} does not go with [board], which sets that itself")
    board, files = board_of(document, path)
    with error_prefix("[board]"):
        keys = table(document["board"], _KEYS)
        net = label(keys["net"], "net") if "net" in keys else None
    terminals: dict[str, list[str]] = {}
    drives: dict[str, Table] = {}
    held: dict[str, float] = {}
    for place, entry in entries(document, "terminal"):
        with error_prefix(place):
            keys = table(entry, ("name", "pad", "voltage", "current", "temperature"), ("name",))
            if (name := label(keys["name"])) in terminals:
                raise InputError("it is given twice; list all of its pads in one entry, as pad")
            pads = keys.get("pad", name)
            terminals[name] = pads if isinstance(pads, list) and pads else [pads]
            drives[name] = given(keys, ("voltage", "current"))
            if "temperature" in keys:
                held[name] = keys["temperature"]
    return board_problem(board, terminals, net, drives, temperatures=held, **options), files
