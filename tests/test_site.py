"""The manual's site stands alone, and its Python reference is true to the code."""

import html
import re
import subprocess
import sys
from pathlib import Path

import pytest

import netgen


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--site-dir", folder]
    done = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return folder


def test_no_page_loads_anything_from_the_network(site):
    remote = r"""(<link[^>]+href=|\bsrc=|url\(|@import\s+)["']?(https?:)?//"""
    for file in (*site.rglob("*.html"), *site.rglob("*.css")):
        assert not re.search(remote, file.read_text("utf-8")), file.name


def test_the_reference_has_every_public_name_and_invents_no_default(site):
    page = (site / "python-reference.html").read_text("utf-8")
    assert all(f'id="netgen.{name}"' in page for name in (*netgen.__all__, "Solution.voltages"))
    text = " ".join(html.unescape(re.sub(r"<[^>]+>", "", page)).split())
    assert re.search(r'one of "lower", "upper" ?, default: None', text)
    assert "_is_board" not in text
