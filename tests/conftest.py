import json
import os
import re
import shutil
import signal
import subprocess
import sys

import pytest
from hypothesis import settings

import netgen
from netgen.cli import main
from netgen.support.bundled import example_path

os.environ["MPLBACKEND"] = "Agg"
# A shell starts background jobs with Ctrl-C ignored, and some tests send it.
signal.signal(signal.SIGINT, signal.default_int_handler)
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    for mark in item.iter_markers("needs"):
        for program in mark.args:
            if shutil.which(program) is None:
                stop = pytest.fail if os.environ.get("CI") else pytest.skip
                stop(f"{program} is not installed")


@pytest.fixture(scope="session")
def example():
    return lambda name: netgen.load(example_path(name))


@pytest.fixture(scope="session")
def bar():
    """A problem of these regions, with terminals on the left and the right."""

    def build(*regions, probes=(), **options):
        terminals = [netgen.Terminal(side, netgen.Side(side)) for side in ("left", "right")]
        return netgen.Problem(regions, terminals, probes, **options)

    return build


@pytest.fixture(scope="session")
def simulate():
    """What `ngspice -b` prints for a deck, by name."""

    def run(deck):
        done = subprocess.run(
            ["ngspice", "-b", deck.name],
            cwd=deck.parent,
            capture_output=True,
            text=True,
            check=True,
        )
        said = done.stdout + done.stderr
        assert not re.search(r"(?im)singular matrix|gmin stepping|^error|^warning", said), said
        return {k: float(v) for k, v in re.findall(r"(?m)^(\w+) = ([-+.\de]+)\s*$", said)}

    return run


@pytest.fixture(scope="session")
def strap():
    """A track of 10 Ω, with 4 Ω of it bridged by two vias and another layer: 6.4 Ω in all."""
    spans = {"top": (0, 10), "bottom": (2, 8)}
    regions = [
        netgen.Region(netgen.Rectangle(start, 0, end, 1), sheet_resistance=1, on=on)
        for on, (start, end) in spans.items()
    ]
    ends = [netgen.Terminal(side, netgen.Side(side), on="top") for side in ("left", "right")]
    shapes = [netgen.Rectangle(x, 0, x + 1, 1) for x in (2, 7)]
    vias = [netgen.Via(shape, between=list(spans), resistance=1) for shape in shapes]
    return netgen.Problem(regions, ends, vias=vias)


@pytest.fixture(scope="session")
def fin():
    """A cooling fin with an insulated tip."""
    plate = netgen.Rectangle(0, 0, 80, 20)
    terminals = [
        netgen.Terminal("base", netgen.Side("left"), temperature=85),
        netgen.Terminal("air", plate, temperature=25, heat_transfer=50),
    ]
    region = netgen.Region(plate, conductivity=200, thickness=1, heat_capacity=2.4e6)
    return netgen.Problem([region], terminals, units="mm", physics="thermal")


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)

    def call(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["rnetgen", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        assert stop.value.code == status, err
        return json.loads(out) if "--json" in arguments else out + err

    return call
