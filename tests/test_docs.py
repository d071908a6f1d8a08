"""The manual's examples run as printed."""

import re
import shutil
from pathlib import Path

import pytest

import netgen
from netgen.bundled import example_path

ROOT = Path(__file__).parents[1]


def blocks(language):
    pages = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    found = {
        page.name: re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)
        for page in pages
    }
    return [pytest.param("\n".join(code), id=name) for name, code in found.items() if code]


@pytest.mark.parametrize("code", blocks("python"))
def test_python_examples(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(example_path("l_bend"), tmp_path)
    assert "assert" in code
    exec(code, {})


@pytest.mark.parametrize("text", blocks("toml"))
def test_problem_file_examples(text, tmp_path):
    path = tmp_path / "problem.toml"
    path.write_text(text, "utf-8")
    assert netgen.load(path).solve().resistance > 0
