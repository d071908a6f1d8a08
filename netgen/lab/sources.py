"""Where a request's problem comes from. Nothing that a request holds is ever used as a path."""

import base64
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from netgen.lab.drawings import NotDrawable, document_of, drawing_of
from netgen.lab.kept import kept_under
from netgen.lab.sliders import sliders
from netgen.model.physics import PHYSICS
from netgen.model.problem import Problem, distinct_terminals, layers_of
from netgen.readers.keys import Table, parse_toml
from netgen.readers.parameters import parameters_of
from netgen.readers.problem_file import from_document, has_regions, load_with_files, with_parameters
from netgen.readers.text import decode
from netgen.support.bundled import example_files
from netgen.support.errors import InputError, error_prefix, unknown


@dataclass(frozen=True)
class Given:
    """The command's FILE, as it was read at the start. Only a problem file has `text`."""

    name: str
    problem: Problem
    text: str | None


def examples() -> dict[str, Path]:
    return {path.stem: path for path in example_files() if path.suffix == ".toml"}


def has_board(document: Table) -> bool:
    """Whether a problem file's conductor is a [board]."""
    return any(key.lower() == "board" for key in document)


def opened(request: Table, given: Given | None) -> Table:
    """The file's name and text; and its drawing or, if it is view-only, the reason and a source.

    An example with a board has only the source for the board viewer, as `board`.
    """
    values: dict[str, float] = {}
    if "upload" in request:
        name = str(request["name"])
        with error_prefix(name):
            text: str | None = _uploaded(name, base64.b64decode(request["upload"]))
        source: Table = {"text": text, "name": name}
    elif "kept" in request:
        record = kept_under(request["kept"])
        name, text = record["name"], record["text"]
        source = {"text": text, "name": name}
    elif "example" in request:
        path = example_named(request["example"])
        name, text, source = path.name, path.read_text("utf-8"), {"example": path.stem}
    else:
        given = _required(given)
        name, text, source = given.name, given.text, {"given": True}
        values = _set_by_flags(given.problem)
    found = {"name": name, "text": text, "key": request.get("kept"), "values": values}
    if text is None:
        return found | _viewed(source, given, "an image or a drawing")
    with error_prefix(name):
        try:
            document = parse_toml(text)
            if has_board(document):
                if "example" not in request:
                    raise InputError("it has a [board]; choose that board's file together with it")
                return {"board": source}
            drawing = drawing_of(document, text, values)
        except NotDrawable as obstacle:
            return found | _viewed(source, given, str(obstacle))
        if not any(drawing[part] for part in ("region", "terminal", "probe")):
            raise InputError("it is not a problem file, which has a [[region]]")
        return found | {"drawing": drawing, "sliders": sliders(parameters_of(document, values))}


def _set_by_flags(problem: Problem) -> dict[str, float]:
    names = {name.lower() for name in problem._origin.overrides} if problem._origin else set()
    return {name: value for name, value in problem.parameters.items() if name.lower() in names}


def _viewed(source: Table, given: Given | None, obstacle: str) -> Table:
    """With those of the library's pictures that suit the problem."""
    problem = problem_of(source, given)
    is_solid = problem.kind == "solid"
    is_one_sheet = not is_solid and len(layers_of(problem)) < 2
    terminals = distinct_terminals(problem)
    is_driven = len(terminals) == 2 or any(t.voltage is not None or t.current for t in terminals)
    suits = {
        "grid": True,
        "potential": is_driven,
        "current": is_driven,
        "power": is_driven and PHYSICS[problem.physics].has_power,
        "squares": is_one_sheet and len(terminals) == 2,
        "circuit": True,
    }
    return {
        "source": source,
        "obstacle": obstacle,
        "description": problem.description,
        "sliders": sliders(problem._definitions),
        "physics": problem.physics,
        "is_solid": is_solid,
        "views": [view for view, is_offered in suits.items() if is_offered],
    }


def problem_of(source: Table, given: Given | None) -> Problem:
    """Read a request's problem, with the values of any `parameters` that it sets."""
    values = source.get("parameters")
    if "example" in source:
        return load_with_files(example_named(source["example"]), values)[0]
    if "given" in source:
        problem = _required(given).problem
        return with_parameters(problem, values) if values else problem
    document = document_of(source["drawing"]) if "drawing" in source else parse_toml(source["text"])
    refuse_files(document)
    problem = from_document(document, Path(), parameters=values)[0]
    return replace(problem, title=problem.title or str(source.get("name", "")))


def _uploaded(name: str, data: bytes) -> str:
    """Readers of other formats may follow references to other files, so none gets an upload."""
    if name.lower().endswith(".toml"):
        return decode(data)[0]
    with suppress(InputError):
        if has_regions(text := decode(data)[0]):
            return text
    raise InputError(
        "the page opens only TOML problem files and boards; to view an image or a drawing, name it "
        "in the command: rnetgen lab FILE"
    )


def example_named(name: str) -> Path:
    """The path of a bundled problem file."""
    if name not in (paths := examples()):
        raise unknown("example", name, paths)
    return paths[name]


def _required(given: Given | None) -> Given:
    if given is None:
        raise InputError("the lab was started with no FILE")
    return given


def refuse_files(document: Table) -> None:
    """Refuse a key that names a file, at any depth, so that a new kind of entry is refused too."""
    pending: list[object] = [document]
    while pending:
        value = pending.pop()
        if isinstance(value, dict):
            if any(_names_a_file(str(key).lower(), item) for key, item in value.items()):
                raise InputError(
                    "it names another file, and the lab opens no path that comes from the "
                    "browser; to view this problem, name it in the command: rnetgen lab FILE"
                )
            pending += value.values()
        elif isinstance(value, list):
            pending += value


def _names_a_file(key: str, value: object) -> bool:
    return key == "file" or (key == "waveform" and isinstance(value, str))
