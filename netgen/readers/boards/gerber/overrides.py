"""What the user says of a Gerber set's files. It overrules all other evidence."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from os import PathLike
from typing import Any

from netgen.model.checks import assign, label
from netgen.support.errors import InputError, error_prefix, unknown

_EXCLUSIVE = (
    ("negative", "positive"),
    ("plated", "unplated"),
    ("copper", "drills"),
    ("ignore", "copper"),
    ("ignore", "drills"),
    ("ignore", "outline"),
)
_FORMS = {
    "span": (r"\d{1,2}-\d{1,2}", "two layers counted from the top, such as 1-2"),
    "drill_units": (r"mm|in|inch", "mm or in"),
    "drill_format": (r"\d[.:]\d(,[lt]z)?", "digits such as 2.4, 3.3,LZ or 3.3,TZ"),
}


@dataclass(frozen=True)
class Overrides:
    """Lists of files, and values by file. `netgen.api.board.read_board` documents each."""

    copper: Sequence[str] = ()
    negative: Sequence[str] = ()
    positive: Sequence[str] = ()
    plated: Sequence[str] = ()
    unplated: Sequence[str] = ()
    ignore: Sequence[str] = ()
    outline: Sequence[str] = ()
    span: Mapping[str, str] = field(default_factory=dict)
    drill_units: Mapping[str, str] = field(default_factory=dict)
    drill_format: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for key, given in vars(self).copy().items():
            with error_prefix(key):
                assign(self, **{key: _values(key, given) if key in _FORMS else _names(given)})

    @property
    def drills(self) -> set[str]:
        """The files that the user has described as drill files."""
        return {*self.plated, *self.unplated, *self.span, *self.drill_units, *self.drill_format}

    def resolved(self, known: Sequence[str]) -> "Overrides":
        """The same overrides, with each file called by its name in the set."""
        changed: dict[str, Any] = {}
        for key, given in vars(self).items():
            with error_prefix(flag_of(key)):
                names = [_find(name, known) for name in given]
                if len(set(names)) < len(names):
                    raise InputError("it names a file twice")
            changed[key] = dict(zip(names, given.values(), strict=True)) if key in _FORMS else names
        resolved = Overrides(**changed)
        for first, second in _EXCLUSIVE:
            for name in sorted({*getattr(resolved, first)} & {*getattr(resolved, second)}):
                other = "as a drill file" if second == "drills" else f"with {flag_of(second)}"
                raise InputError(f"{name} is given both with {flag_of(first)} and {other}")
        return resolved


KEYS = tuple(each.name for each in fields(Overrides))


def flag_of(key: str) -> str:
    """The command's flag for a key of [board]."""
    return f"--{key.replace('_', '-')}"


def _names(given: object) -> tuple[str, ...]:
    names = given if isinstance(given, list | tuple) else [given]
    return tuple(label(str(n) if isinstance(n, PathLike) else n, "a file") for n in names)


def _values(key: str, given: object) -> dict[str, str]:
    pattern, form = _FORMS[key]
    if not isinstance(given, Mapping):
        raise InputError(f"this must be a table that gives each drill file {form}")
    values = {}
    for name, value in zip(_names(list(given)), given.values(), strict=True):
        text = "-".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        values[name] = "".join(text.lower().split())
        if not re.fullmatch(pattern, values[name]):
            raise InputError(f"give {name} {form}, not {value!r}")
    return values


def _find(name: str, known: Sequence[str]) -> str:
    """A file may be given with more or fewer of its folders, and in any letter case."""
    if name in known:
        return name
    given = "/" + name.replace("\\", "/").casefold()
    paths = {other: f"/{other.casefold()}" for other in known}
    found = [other for other, path in paths.items() if path.endswith(given) or given.endswith(path)]
    if not found:
        raise unknown("file", name, known)
    if len(found) > 1:
        raise InputError(f"{name} may be {found[0]} or {found[1]}; give its path within the set")
    return found[0]
