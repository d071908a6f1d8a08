"""Running the ngspice executable."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

_COMPLAINT = re.compile(r"^.*(error|singular matrix|gmin stepping|failed).*$", re.I | re.M)


class NgspiceError(RuntimeError):
    """ngspice is missing, ran out of time, or did not solve the deck.

    Its message gives the cause, with ngspice's own words where it gave any.
    """


def operating_point(deck: Iterable[str], time_limit: float = 600.0) -> dict[str, float]:
    """Run a deck in the ngspice executable, and return its operating point.

    Parameters
    ----------
    deck : iterable of str
        The deck's text, in pieces that are joined as they are. It starts with a title line and
        has an `.op` card.
    time_limit : float, default 600
        How long ngspice may run, in seconds.

    Returns
    -------
    dict of str to float
        At full precision and by lower-case name: volts at each node, as "v(a)", and amperes into
        the + node of each voltage source or inductor, as "i(v1)".

    Raises
    ------
    NgspiceError
        If ngspice is missing, runs out of time, or does not solve the deck.
    """
    return {name: float(values[0]) for name, values in waveforms(deck, time_limit).items()}


def waveforms(deck: Iterable[str], time_limit: float = 600.0) -> dict[str, NDArray[Any]]:
    """Run a deck in the ngspice executable, and return the results of its first analysis.

    Parameters
    ----------
    deck : iterable of str
        As for `operating_point`, but with a card such as `.tran` or `.ac`.
    time_limit : float, default 600
        How long ngspice may run, in seconds.

    Returns
    -------
    dict of str to ndarray
        By the same names, and "time" or "frequency". Those of `.ac` are complex.

    Raises
    ------
    NgspiceError
        If ngspice is missing, runs out of time, or does not solve the deck.
    """
    program = shutil.which("ngspice")
    if program is None:
        raise NgspiceError(
            "ngspice is not on the PATH; install it (apt-get install ngspice, brew install ngspice)"
        )
    with tempfile.TemporaryDirectory() as folder:
        with Path(folder, "deck.cir").open("w", encoding="utf-8") as file:
            file.writelines(deck)
        try:
            # -n leaves out the user's .spiceinit, which could change the answer or its format.
            done = subprocess.run(
                [program, "-b", "-n", "-r", "deck.raw", "deck.cir"],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=time_limit,
            )
        except subprocess.TimeoutExpired:
            raise NgspiceError(f"ngspice did not finish within {time_limit:g} s") from None
        except OSError as error:
            raise NgspiceError(f"ngspice could not be started: {error}") from error
        raw = Path(folder, "deck.raw")
        if done.returncode or _COMPLAINT.search(done.stderr) or not raw.exists():
            said = " ".join(done.stderr.split())[:400]
            raise NgspiceError(f"ngspice failed (exit {done.returncode}): {said}")
        return _read_raw(raw.read_bytes())


def _read_raw(raw: bytes) -> dict[str, NDArray[Any]]:
    header, *body = re.split(rb"^(Binary|Values):\r?\n", raw, maxsplit=1, flags=re.M)
    names = re.findall(r"^\t\d+\t(\S+)", header.decode(errors="replace"), re.M)
    counted = re.search(rb"^No\. Points: *([1-9]\d*)", header, re.M)
    if not body or not counted:
        raise NgspiceError("ngspice wrote no results")
    is_complex, points = bool(re.search(rb"^Flags:.*complex", header, re.M)), int(counted[1])
    width = len(names) * (1 + is_complex)
    try:
        if body[0] == b"Binary":
            table = np.frombuffer(body[1], count=points * width).reshape(points, width).copy()
        else:  # each point starts with its number
            words = body[1].replace(b",", b" ").split()[: points * (width + 1)]
            table = np.array(words, dtype=float).reshape(points, width + 1)[:, 1:].copy()
    except ValueError:
        raise NgspiceError("ngspice's results are cut short") from None
    found = dict(zip(names, (table.view(complex) if is_complex else table).T, strict=True))
    return found | {"frequency": found["frequency"].real} if is_complex else found
