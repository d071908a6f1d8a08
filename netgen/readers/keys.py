"""Tables of keys, in any letter case."""

import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from netgen.readers.toml_size import require_small_toml
from netgen.support.errors import InputError, unknown

Table = dict[str, Any]

_HEADING = re.compile(r"(?im)^[ \t]*\[\[[ \t]*[a-z_]+[ \t]*\]\](?=[ \t]*(#.*)?$)")


def table(value: object, known: Collection[str], required: Collection[str] = ()) -> Table:
    if not isinstance(value, Mapping):
        raise InputError(f"this must be a table, with keys from: {', '.join(known)}")
    result: Table = {}
    for written, item in value.items():
        key = str(written).lower()
        if key not in known:
            raise unknown("key", written, known)
        if key in result:
            raise InputError(f"the key '{key}' is given twice, in different letter case")
        result[key] = item
    for key in required:
        if key not in result:
            raise InputError(f"the key '{key}' is missing")
    return result


def given(found: Table, keys: Collection[str]) -> Table:
    return {key: found[key] for key in keys if key in found}


def parse_toml(text: str) -> Table:
    """The one place that parses TOML, so that the limits hold for every such file."""
    require_small_toml(text)
    # Headings in mixed case would be separate lists, and lose their order.
    text = _HEADING.sub(lambda heading: heading[0].lower(), text)
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:  # text from a web page has no-break spaces
            return tomllib.loads(text.replace("\xa0", " "))
    except ValueError as error:
        raise InputError(f"this is not valid TOML: {error}") from None
    except RecursionError:
        raise InputError("its lists or tables are nested too deeply") from None


def entries(document: Table, key: str) -> Iterator[tuple[str, object]]:
    """Each entry, after what to call it in a message."""
    found = document.get(key, [])
    if not isinstance(found, list):
        raise InputError(f"write [[{key}]], with double brackets, above each {key}")
    for index, entry in enumerate(found, 1):
        name = entry.get("name") if isinstance(entry, dict) else None
        yield f"{key} {name!r}" if isinstance(name, str) else f"{key} {index}", entry
