"""The drawings that are kept from one run of the lab to the next, in the user's state folder."""

import json
from hashlib import sha256
from pathlib import Path

from netgen.readers.keys import Table
from netgen.support.atomic import write_text
from netgen.support.errors import InputError, import_extra

MOST_KEPT = 30


def keep(request: Table) -> None:
    """Save a drawing's `name` and `text` under its `key`; `is_open` if the page is still on it.

    An empty text removes it. Past `MOST_KEPT` drawings, the one unchanged for longest goes.
    """
    record = {key: str(request[key]) for key in ("key", "name", "text")}
    folder = _folder()
    # The key comes from the browser, so only its hash is used in a path.
    path = folder / f"{sha256(record['key'].encode()).hexdigest()[:16]}.json"
    try:
        if not record["text"]:
            path.unlink(missing_ok=True)
            return
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_text(path, [json.dumps(record | {"is_open": bool(request["is_open"])})])
        for old in _newest_first()[MOST_KEPT:]:
            old.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {error.strerror}") from None


def kept() -> list[Table]:
    """List the records that `keep` wrote, newest first. One that cannot be read is left out."""
    found = []
    for path in _newest_first():
        try:
            record = json.loads(path.read_text("utf-8"))
            texts = {key: str(record[key]) for key in ("key", "name", "text")}
            found.append(texts | {"is_open": record["is_open"], "time": path.stat().st_mtime})
        except (OSError, ValueError, KeyError, TypeError):
            continue
    return found


def kept_under(key: str) -> Table:
    """Return the record with this key."""
    for record in kept():
        if record["key"] == key:
            return record
    raise InputError("this drawing is no longer kept")


def _folder() -> Path:
    return Path(
        import_extra("platformdirs", "lab").user_state_dir("resistor-netgen", appauthor=False),
        "lab",
    )


def _newest_first() -> list[Path]:
    times = {}
    for path in _folder().glob("[!.]*.json"):
        try:
            times[path] = path.stat().st_mtime_ns
        except OSError:  # another lab has just removed it
            continue
    return sorted(times, key=times.__getitem__, reverse=True)
