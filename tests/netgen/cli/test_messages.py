"""Messages name a cure that the user can take."""

import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from shapely.errors import GEOSException

import netgen
from netgen.lab.jobs import Jobs
from netgen.readers.text import parsing
from netgen.support.bundled import example_path

L_BEND = example_path("l_bend")


@pytest.fixture
def files(run):
    Path("ones.csv").write_text("1,1\n1,1\n")
    Path("mixed.csv").write_text("1,2\n3,4\n")
    Path("marks.csv").write_text("1.234;1.234\n")
    np.save("solid.npy", np.ones((2, 2, 2)))
    Image.new("RGB", (4, 4), "yellow").save("pale.png")
    Path("bar.svg").write_text('<svg><rect width="4" height="1"/></svg>')


@pytest.mark.parametrize(
    ("command", "flag"),
    [
        ("mixed.csv", "--values"),
        ("mixed.csv --values conductivity", "--thickness"),
        ("mixed.csv --values ohms", "--values"),
        ("mixed.csv --values resistivity --material copper", "--material and --values"),
        ("mixed.csv --phase 7", "--phase"),
        ("marks.csv", "--decimal"),
        ("ones.csv --sheet-resistance -1", "--sheet-resistance"),
        ("ones.csv --material silicon", "--sheet-resistance"),
        ("ones.csv --cell 0", "--cell"),
        ("ones.csv --from front", "--from"),
        ("ones.csv --layer top", "--layer"),
        ("ones.csv --pins top", "--pins"),
        ("ones.csv --sheet one", "--sheet"),
        ("ones.csv --nodes-at edges", "--nodes-at"),
        ("ones.csv --step 1 --tol 0.1", "--step"),
        ("solid.npy --conductivity 1", "--cell"),
        ("solid.npy --cell 1", "--conductivity"),
        ("pale.png", "--values"),
        ("bar.svg --cell 1", "--cell"),
        ("bar.svg --structure top", "--structure"),
    ],
)
def test_an_error_about_a_bare_file_names_a_flag(run, files, command, flag):
    message = run("solve", *command.split(), status=2)
    assert flag in message
    assert not any(key in message for key in (" = ", "region"))


def test_an_error_about_a_problem_file_still_names_a_key(run, files):
    run("solve", "mixed.csv", status=2)
    Path("map.toml").write_text('[[region]]\nfile = "mixed.csv"\n')
    message = run("solve", "map.toml", status=2)
    assert "values = " in message and "--" not in message


def failing(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.mark.parametrize(
    ("target", "error"),
    [
        ("netgen.solvers.preconditioners.splu", MemoryError()),
        ("netgen.solvers.preconditioners.splu", RuntimeError("SUPERLU_MALLOC fails for buf")),
        (
            "netgen.solvers.preconditioners.splu",
            SystemError("gstrf was called with invalid arguments"),
        ),
        ("shapely.polygonize", GEOSException("std::bad_alloc")),
        ("shapely.polygonize", RuntimeError("can't start new thread")),
        ("shapely.polygonize", ImportError("a.so: failed to map segment from shared object")),
    ],
)
def test_running_out_of_memory_is_said_everywhere(run, monkeypatch, target, error):
    monkeypatch.setattr(target, failing(error))
    if target.endswith("splu"):  # which grids use; the elements have a factorisation of their own
        monkeypatch.setattr("numpy.linalg.cholesky", failing(MemoryError()))
    request = {"problem": {"text": L_BEND.read_text()}, "view": "potential"}
    for message in (
        run("solve", L_BEND, "--tol", 1e-6, status=1),
        netgen.solve_many([L_BEND], tol=1e-6)[0]["failure"],
        Jobs(None).reply("solve", json.dumps(request).encode())[1].decode(),
    ):
        assert "ran out of memory" in message and "--max-nodes" not in message


def test_a_reader_that_runs_out_of_memory_does_not_call_the_file_damaged():
    with pytest.raises(MemoryError), parsing("a drawing"):
        raise GEOSException("std::bad_alloc")


def test_a_name_that_speaks_of_memory_is_not_taken_for_a_lack_of_it(run):
    assert "cannot read it" in run("solve", "out of memory.toml", status=2)
