"""A drawing outlives the server."""

import os
import socket
from urllib.parse import urlsplit

import pytest
from PIL import Image
from playwright.sync_api import expect

import netgen
from netgen.lab.kept import MOST_KEPT, keep, kept
from netgen.support.errors import InputError


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    return tmp_path / "resistor-netgen" / "lab"


def record(key, text="a = 1"):
    return {"key": key, "name": "mine.toml", "text": text, "is_open": True}


@pytest.mark.needs("chromium")
def test_a_drawing_is_downloaded_with_no_server_and_comes_back_on_another_port(newcomer, start_lab):
    student, page = newcomer, newcomer.page
    with start_lab() as (process, address):
        page.goto(address)
        student.pick("An empty page")
        student.drag((0, 0), (6, 2))
        student.press("Terminal")
        student.click((0, 1), (6, 1))
        student.sees("3 Ω")
        process.kill()
    assert netgen.load(student.download("toml")).solve().resistance == pytest.approx(3)
    assert Image.open(student.download("picture")).width > 1000
    student.press("Probe")
    student.click((3, 1))
    student.sees("will not come back", "#notice")
    assert student.drawing()["probe"] == [{"name": "P1", "point": [3, 1]}]
    page.on("dialog", lambda dialog: dialog.accept())
    with socket.create_server(("127.0.0.1", urlsplit(address).port)), start_lab() as (_, address):
        page.goto(address)
        student.sees("3 Ω")
        student.sees("your drawing from the last lab", "#notice")
        with page.expect_response("**/keep"):
            student.choose("l_bend", "2.4911 Ω")
        # The page was left on an example, so the next one opens on the gallery.
        page.evaluate("addEventListener('pagehide', () => sessionStorage.clear())")
        page.reload()
        expect(page.locator("#kept .card")).to_have_count(1)
        student.pick("drawing.toml")
        student.sees("3 Ω")


def test_no_key_leads_out_of_the_folder_which_only_its_owner_reads(folder, tmp_path):
    keep(record("../../escaped"))
    assert [path.parent for path in tmp_path.rglob("*") if path.is_file()] == [folder]
    assert folder.stat().st_mode & 0o077 == 0


def test_the_newest_are_kept_and_a_damaged_file_loses_no_other(folder):
    for number in range(MOST_KEPT + 1):
        keep(record(str(number)))
        for path in folder.iterdir():
            os.utime(path, (0, path.stat().st_mtime - 1))
    (folder / "damaged.json").write_text("[1,")
    keep(record("3", text=""))
    assert [one["key"] for one in kept()] == [str(n) for n in range(MOST_KEPT, 0, -1) if n != 3]


def test_a_folder_that_cannot_be_made_is_a_clear_error(folder):
    folder.parent.write_text("a file in the way")
    with pytest.raises(InputError, match="cannot write in"):
        keep(record("a"))
    assert kept() == []
