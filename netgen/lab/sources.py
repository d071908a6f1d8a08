"""Where a request's problem comes from. Nothing that a request holds is ever used as a path."""

import base64
from dataclasses import dataclass, replace
from pathlib import Path

from netgen.lab.drawings import NotDrawable, document_of, drawing_of
from netgen.model.problem import Problem
from netgen.readers.keys import Table, parse_toml
from netgen.readers.problem_file import from_document, load_with_files
from netgen.readers.text import decode
from netgen.support.bundled import example_files
from netgen.support.errors import InputError, blame, unknown


@dataclass(frozen=True)
class Given:
    """The command's FILE, as it was read at the start. Only a problem file has `text`."""

    name: str
    problem: Problem
    text: str | None


def examples() -> dict[str, Path]:
    return {path.stem: path for path in example_files() if path.suffix == ".toml"}


def opened(request: Table, given: Given | None) -> Table:
    """The file's name and text; and its drawing or, if it is view-only, the reason and a source."""
    if "upload" in request:
        name = str(request["name"])
        with blame(name):
            text: str | None = decode(base64.b64decode(request["upload"]))[0]
        source: Table = {"text": text, "name": name}
    elif "example" in request:
        path = _example(request["example"])
        name, text, source = path.name, path.read_text("utf-8"), {"example": path.stem}
    else:
        given = _required(given)
        name, text, source = given.name, given.text, {"given": True}
    found = {"name": name, "text": text}
    if text is None:
        return found | {"source": source, "obstacle": "a board, image or drawing"}
    with blame(name):
        try:
            drawing = drawing_of(parse_toml(text), text)
        except NotDrawable as obstacle:
            problem_of(source, given)
            return found | {"source": source, "obstacle": str(obstacle)}
        if not any(drawing[part] for part in ("region", "terminal", "probe")):
            raise InputError("it is not a problem file, which has a [[region]]")
    return found | {"drawing": drawing}


def problem_of(source: Table, given: Given | None) -> Problem:
    if "example" in source:
        return load_with_files(_example(source["example"]))[0]
    if "given" in source:
        return _required(given).problem
    document = document_of(source["drawing"]) if "drawing" in source else parse_toml(source["text"])
    _refuse_files(document)
    problem = from_document(document, Path())[0]
    return replace(problem, title=problem.title or str(source.get("name", "")))


def _example(name: str) -> Path:
    if name not in (paths := examples()):
        raise unknown("example", name, paths)
    return paths[name]


def _required(given: Given | None) -> Given:
    if given is None:
        raise InputError("the lab was started with no FILE")
    return given


def _refuse_files(document: Table) -> None:
    """At any depth, so that a new kind of entry with a file is refused too."""
    pending: list[object] = [document]
    while pending:
        value = pending.pop()
        if isinstance(value, dict):
            if any(str(key).lower() == "file" for key in value):
                raise InputError(
                    "it names another file, and the lab opens no path that comes from the "
                    "browser; to view this problem, name it in the command: rnetgen lab FILE"
                )
            pending += value.values()
        elif isinstance(value, list):
            pending += value
