"""The manual's examples run as printed, and print the numbers that it shows.

CONTRIBUTING.md gives the rules for writing an example.
"""

import re
import shlex
import shutil
import subprocess
import sys
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import pytest
import typer

import netgen
from netgen.cli import app, main
from netgen.support.bundled import example_path

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PREFIXES = {prefix: 10.0 ** (3 * n - 15) for n, prefix in enumerate([*"fpnµm", "", *"kMGT"])}
QUANTITY = re.compile(
    r"(?P<is_error>± |(?<!true )error +|drive: )?(?<![\w.])"
    r"(?P<digits>[-+]?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?)(?!\w|\.\d)"
    r"(?: (?P<prefix>[fpnµmkMGT]?)(?P<unit>Ω|V|A|W|K/W|K|°C|s|F|J/K|Hz)(?![\w/]))?"
)


class Quantity(NamedTuple):
    value: float
    unit: str
    rounding: float
    is_error: bool


def quantities(text):
    found = []
    for match in QUANTITY.finditer(text):
        digits, scale = Decimal(match["digits"].replace(",", "")), PREFIXES[match["prefix"] or ""]
        rounding = 0.5 * 10.0 ** digits.as_tuple().exponent * scale
        unit = (match["unit"] or "").replace("°C", "K")
        found.append(Quantity(float(digits) * scale, unit, rounding, bool(match["is_error"])))
    return found


def agrees(shown, printed, stated):
    """To the digits shown, give or take the first of the stated errors that is in its unit."""
    if shown.unit != printed.unit:
        return False
    if printed.is_error:  # it depends on the mesh, which rounding can change
        return printed.value / 2 <= shown.value <= printed.value * 2
    error = next((e.value for e in stated if e.is_error and e.unit and e.unit == shown.unit), 0)
    return abs(shown.value - printed.value) <= shown.rounding * (1 + 1e-6) + error


def wording(text):
    return " ".join(QUANTITY.sub(r"\g<is_error>#", text).split())


def is_printed_as(shown, line, output):
    start = shown.removesuffix("...")
    if not (wording(line) + "\n").startswith(wording(start) + "\n" * (start == shown)):
        return False
    printed, summary = quantities(line), quantities(output.partition("\n\n")[0])
    return all(
        agrees(one, printed[n], printed[n + 1 :] + summary)
        for n, one in enumerate(quantities(start))
    )


def check_output(shown, comment, output):
    lines = iter(output.splitlines())
    for text in (text for text in shown if text.strip() not in ("", "...")):
        assert any(is_printed_as(text, line, output) for line in lines), f"{text}\nvs\n{output}"
    printed = quantities(output)
    for one in quantities(comment):
        assert any(agrees(one, other, printed) for other in printed), f"{comment}\nvs\n{output}"


def blocks(page):
    """The language, the file's name if it has one, and the text of each."""
    return re.findall(r'(?ms)^```(\w+)(?: title="(.+?)")?\n(.*?)^```', page.read_text("utf-8"))


def commands(language, text):
    """The words of each, the lines that are shown under it, and its comment."""
    text = text.replace("\\\n", "")
    for entry in re.split(r"(?m)^\$ ", text)[1:] if language == "console" else text.splitlines():
        line, *shown = entry.split("\n")
        if words := shlex.split(line, comments=True):
            yield words, shown, line.partition(" #")[2]


@pytest.fixture
def run(monkeypatch, capsys):
    """What a command prints, or None for one that cannot be run here and is only parsed."""

    def call(words):
        if words[0] == "ngspice":
            return subprocess.run(words, capture_output=True, text=True, check=True).stdout
        if words[0] != "rnetgen":
            return None
        group = typer.main.get_command(app)
        given = group.commands[words[1]].make_context(words[1], words[2:]).params
        files = given.get("files") or [given.get("file") or "."]
        if words[1] == "lab" or not all(Path(file).exists() for file in files):
            return None
        monkeypatch.setattr(sys, "argv", words)
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        assert stop.value.code == 0, err
        return out + err

    return call


def pages():
    for page in PAGES:
        code = "\n".join(text for _, _, text in blocks(page))
        marks = [pytest.mark.needs("ngspice")] * bool(re.search(r"(?m)^(\$ )?ngspice ", code))
        if code:
            yield pytest.param(page, id=page.name, marks=marks)


@pytest.mark.parametrize("page", list(pages()))
def test_the_examples_of_a_page_in_order(page, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(example_path("l_bend"), tmp_path)
    names = {}
    for language, title, text in blocks(page):
        if title:
            Path(title).write_text(text, "utf-8")
        elif language == "toml":
            Path("untitled.toml").write_text(text, "utf-8")
            assert netgen.load("untitled.toml").solve().resistance > 0
        elif language == "python":
            assert "assert" in text
            exec(text, names)
        elif language in ("sh", "console"):
            for words, shown, comment in commands(language, text):
                check_output(shown, comment, run(words) or "")


OUTPUT = """\
resistance     2.588054359 Ω ± 20 nΩ
voltage error  ± 4.9 µV
network        step 1 m, 1,025 nodes
v13            202.2437 mV
top            401.4317 mA

via            290.1 mA ± 2 mA
"""


@pytest.mark.parametrize(
    "shown",
    [
        "resistance 2.588054371 Ω ± 17 nΩ",
        "resistance 2.5881 Ω ...",
        "v13 202.2451 mV",
        "top 0.4014 A",
        "via 291.5 mA ± 3 mA",
        "network step 1 m, 1,025 nodes",
    ],
)
def test_rounding_and_differences_within_the_stated_error_pass(shown):
    check_output([shown], "about 2.588 Ω", OUTPUT)


@pytest.mark.parametrize(
    ("shown", "comment"),
    [
        (["resistance 2.588054459 Ω ± 20 nΩ"], ""),
        (["resistance 2.588054359 Ω ± 20 pΩ"], ""),
        (["resistance 2.588054359 mΩ ..."], ""),
        (["resistance 2.588054359 Ω"], ""),
        (["v13 202.2537 mV"], ""),
        (["v18 202.2437 mV"], ""),
        (["top 401.4318 mA"], ""),
        (["top -401.4317 mA"], ""),
        (["network step 1 m, 1,026 nodes"], ""),
        (["top 401.4317 mA", "v13 202.2437 mV"], ""),
        ([], "about 2.589 Ω"),
    ],
)
def test_a_wrong_digit_unit_word_or_order_fails(shown, comment):
    with pytest.raises(AssertionError):
        check_output(shown, comment, OUTPUT)
