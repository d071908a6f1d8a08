"""Where the viewer's board comes from: the command's FILE, an example, or uploaded files.

An upload's names are only compared and shown. Its bytes are read from a temporary folder, under a
name that is chosen here.
"""

import base64
import io
import json
import tempfile
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from netgen.lab.sources import has_board, refuse_files
from netgen.model.checks import label
from netgen.model.parameters import Parameter
from netgen.model.problem import Problem
from netgen.readers import CHIP_SUFFIXES, format_suffix, limits
from netgen.readers.boards.board import Board, open_board
from netgen.readers.boards.board_file import board_of
from netgen.readers.boards.gerber.files import MOST_FILES
from netgen.readers.keys import Table, parse_toml
from netgen.readers.parameters import Overrides, evaluated, parameters_of
from netgen.readers.problem_file import from_document
from netgen.readers.text import decode, read_bytes
from netgen.support.errors import InputError, error_prefix

# Within it, the problem file's path is valid, and so are the names that are relative to that.
Place = Callable[[], AbstractContextManager[Path]]

_WHOLE_BOARDS = (".kicad_pcb", ".zip")
_NAME_IT = "name it in the command: rnetgen lab FILE"


@dataclass(frozen=True)
class BoardSource:
    """A board and any problem on it. Each is read when it is first called for."""

    name: str
    board: Callable[[], Board]
    problem: Callable[[], Problem] | None = None
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    description: str = ""


@dataclass(frozen=True)
class GivenBoard:
    """The command's FILE, if it is a board. `read` takes the values of any parameters."""

    name: str
    read: Callable[[Overrides], BoardSource]


def from_problem_file(path: Path, values: Overrides) -> BoardSource:
    """Read a problem file with a [board]. Its path must not have come from the browser."""

    @contextmanager
    def place() -> Iterator[Path]:
        yield path

    with error_prefix(path.name):
        text, code_page = decode(read_bytes(path, limits.TEXT_BYTES))
        return _posed(path.name, parse_toml(text), code_page, values, place)


def from_upload(upload: bytes, values: Overrides) -> BoardSource:
    """Read a board's files, and any problem file with them. `upload` is JSON of base64 by name."""
    encoded = json.loads(upload)
    limits.require_count(len(encoded), MOST_FILES, "files", "choose only the board's")
    files = {name: base64.b64decode(content) for name, content in encoded.items()}
    problems = {name: files.pop(name) for name in encoded if format_suffix(name) == ".toml"}
    if len(problems) > 1:
        raise InputError("several problem files were chosen; choose one, with its board")
    uploaded = _UploadedBoard.of(files)
    if not problems:
        return BoardSource(uploaded.name, cache(uploaded.read))
    ((name, data),) = problems.items()
    with error_prefix(name):
        text, code_page = decode(data)
        return _posed(name, uploaded.put_in(parse_toml(text)), code_page, values, uploaded.stored)


def _posed(
    name: str, document: Table, code_page: str | None, values: Overrides, place: Place
) -> BoardSource:
    lowered = {key.lower(): value for key, value in document.items()}
    if not has_board(document):
        raise InputError("it has no [board]; open it on its own")

    def board() -> Board:
        with error_prefix(name), place() as path:
            found, _ = board_of(evaluated(lowered, values), path)
        return replace(found, name=name)

    def problem() -> Problem:
        with error_prefix(name), place() as path:
            found, _ = from_document(document, path, code_page, parameters=values)
        return found if "title" in lowered else replace(found, title=name)

    parameters, description = parameters_of(document, values), lowered.get("description", "")
    return BoardSource(name, cache(board), cache(problem), parameters, str(description))


@dataclass(frozen=True)
class _UploadedBoard:
    """The content of a KiCad board or of a zip. Loose Gerber files are made into a zip."""

    name: str
    suffix: str
    content: bytes
    is_loose: bool = False

    @classmethod
    def of(cls, files: Mapping[str, bytes]) -> "_UploadedBoard":
        if not files:
            raise InputError(
                "no board was chosen; choose a board's own file together with its problem file, or "
                "open a drawing from the Gallery's page"
            )
        for name, content in files.items():
            if format_suffix(name) in CHIP_SUFFIXES:
                raise InputError(f"{name} is a chip's layout, which needs a process; {_NAME_IT}")
            if format_suffix(name) in _WHOLE_BOARDS:
                if len(files) > 1:
                    raise InputError(f"{name} is a whole board; choose only a problem file with it")
                return cls(name, format_suffix(name), content)
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            for name, content in files.items():
                archive.writestr(name, content)
        return cls("Gerber files", ".zip", buffer.getvalue(), is_loose=True)

    @property
    def _stored_name(self) -> str:
        return f"board{self.suffix}"

    @contextmanager
    def stored(self) -> Iterator[Path]:
        """Yield the path of a problem file beside the board. Errors get the board's own name."""
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, self._stored_name)).write_bytes(self.content)
            try:
                yield Path(folder, "problem.toml")
            except InputError as error:
                raise InputError(str(error).replace(str(path), self.name)) from None

    def read(self) -> Board:
        with self.stored() as path:
            return replace(open_board(path.with_name(self._stored_name)), name=self.name)

    def put_in(self, document: Table) -> Table:
        """Make this the file of a document's [board], and refuse a document that names others."""
        found, others = dict(document), dict(document)
        for section, keys in document.items():
            if section.lower() == "board" and isinstance(keys, dict):
                found[section] = {key: self._setting(key, value) for key, value in keys.items()}
                others[section] = {key: keys[key] for key in keys if key.lower() != "file"}
        refuse_files(others)
        return found

    def _setting(self, key: str, value: object) -> object:
        if key.lower() == "stack":
            raise InputError(f"it is for a chip's layout; {_NAME_IT}")
        if key.lower() != "file":
            return value
        wanted = label(value, "file").replace("\\", "/").rstrip("/").rpartition("/")[2]
        # A folder's name does not come with its files.
        is_folder = self.is_loose and format_suffix(wanted) not in _WHOLE_BOARDS
        if not is_folder and wanted.casefold() != self.name.casefold():
            raise InputError(
                f"its board is {wanted}, which is not among the files that were chosen"
            )
        return self._stored_name
