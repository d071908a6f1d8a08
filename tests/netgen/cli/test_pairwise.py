"""When `solve` finds the resistance between each two terminals."""

from pathlib import Path

import pytest
from pytest import approx

CAPTION = "between each two terminals"


def ladder(count):
    """A strip of 1 Ω a square with a bar across it at each unit, and 1 A from end to end."""
    text = f"[[region]]\nrectangle = [0, 0, {count - 1}, 1]\nsheet_resistance = 1\n"
    for n in range(count):
        drive = {0: "current = 1", count - 1: "voltage = 0"}.get(n, "")
        text += f'[[terminal]]\nname = "t{n}"\nline = [[{n}, 0], [{n}, 1]]\n{drive}\n'
    Path("ladder.toml").write_text(text)
    return "ladder.toml"


@pytest.mark.parametrize("way", [("--step", 0.5), ("--tol", 1e-3), ()])
def test_json_has_them_unless_they_are_refused(run, way):
    assert run("solve", ladder(13), *way, "--json")["pairwise"]["t2"]["t9"] == approx(7, rel=1e-3)
    found = run("solve", ladder(13), *way, "--json", "--no-pairwise")
    assert not [key for key in found if key.startswith("pairwise")]
    assert found["terminals"]["t0"]["voltage"] == approx(12, rel=1e-3)


def test_text_has_them_up_to_twelve_terminals_or_if_asked(run):
    assert CAPTION in run("solve", ladder(12), "--step", 1)
    assert CAPTION not in run("solve", ladder(12), "--step", 1, "--no-pairwise")
    assert CAPTION not in run("solve", ladder(13), "--step", 1)
    assert CAPTION in run("solve", ladder(13), "--step", 1, "--pairwise")


def test_a_deck_takes_the_flag_too(run):
    Path("chain.cir").write_text("chain\nR1 a b 1\nR2 b 0 2\nV1 a 0 1\n.end\n")
    nodes = ["--terminal", "a", "--terminal", "b", "--terminal", "0"]
    assert run("solve", "chain.cir", *nodes, "--json")["pairwise"]["a"]["b"] == approx(1)
    assert "pairwise" not in run("solve", "chain.cir", *nodes, "--json", "--no-pairwise")
    assert "--terminal" in run("solve", "chain.cir", "--pairwise", status=2)
