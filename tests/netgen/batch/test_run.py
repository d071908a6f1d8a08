import csv
import json
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from distributed import Client, LocalCluster
from pytest import approx

from netgen import InputError, Rectangle, Region, solve_many
from netgen.support.bundled import example_path


class Fatal:
    """A material function that ends the process that unpickles it."""

    def __call__(self, x, y):
        return 1

    def __reduce__(self):
        return os._exit, (1,)


@pytest.fixture
def strips(bar):
    return [bar(Region(Rectangle(0, 0, n, 1), sheet_resistance=1)) for n in range(1, 6)]


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("executor", [None, ThreadPoolExecutor(2)])
def test_a_bad_problem_costs_its_row_and_rows_are_written_as_they_come(strips, tmp_path, executor):
    path, written = tmp_path / "rows.csv", []
    rows = solve_many(
        [*strips[:2], "=missing.toml", *strips[2:]],
        executor,
        csv=path,
        progress=lambda _: written.append(len(rows_of(path))),
        step=0.5,
    )
    assert [row["resistance"] for row in rows] == approx([1, 2, None, 3, 4, 5])
    assert written == [1, 2, 3, 4, 5, 6] and "cannot read" in rows[2]["failure"]
    assert {row["index"]: row["name"] for row in rows_of(path)}["2"] == "'=missing.toml"


@pytest.mark.parametrize("is_ours", [True, False])
def test_a_lost_process_costs_its_row(strips, bar, is_ours):
    strips.insert(1, bar(Region(Rectangle(0, 0, 1, 1), sheet_resistance=Fatal())))
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        rows = solve_many(strips, step=1, **{"jobs": 2} if is_ours else {"executor": pool})
    assert [row["resistance"] for row in rows] == approx([1, None, 2, 3, 4, 5])
    assert "lost" in rows[1]["failure"]


def test_a_dask_cluster_without_our_files_and_with_a_lost_worker(strips, bar, tmp_path):
    np.save(tmp_path / "film.npy", np.full((2, 6), 7.0))
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, scheduler_kwargs={"allowed_failures": 0}, **options) as cluster:
        # The name is relative to a folder that the workers are not in.
        command = ["batch", "film.npy", "--values", "sheet_resistance", "--json"]
        done = subprocess.run(
            [sys.executable, "-m", "netgen", *command, "--scheduler", cluster.scheduler_address],
            cwd=tmp_path,
            capture_output=True,
            check=True,
        )
        assert json.loads(done.stdout)["rows"][0]["resistance"] == approx(21)
        fatal = Region(Rectangle(0, 0, 1, 1), sheet_resistance=lambda x, y: os._exit(1))
        with Client(cluster) as client:
            rows = solve_many([bar(fatal), *strips], client.get_executor(pure=False), step=1)
    assert [row["resistance"] for row in rows] == approx([None, 1, 2, 3, 4, 5])


def test_a_wrong_option_leaves_the_old_table(strips, tmp_path):
    (path := tmp_path / "rows.csv").write_text("old")
    with pytest.raises(InputError, match="unknown solver"):
        solve_many(strips, csv=path, solver="fast")
    assert path.read_text() == "old"


def test_ctrl_c_leaves_whole_rows_and_no_workers(tmp_path):
    files = [example_path("l_bend")] * 5000
    command = [sys.executable, "-m", "netgen", "batch", *files, "-o", "rows.csv", "--jobs", "2"]
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        while not (tmp_path / "rows.csv").exists():
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.05)
        os.killpg(process.pid, signal.SIGINT)
        # The pipe closes only when every worker that holds it has gone.
        said = process.communicate(timeout=60)[1]
    assert process.returncode == 130 and said.startswith("stopped, with")
    assert [path.name for path in tmp_path.iterdir()] == ["rows.csv"]
    assert {row["nodes"] + row["failure"] for row in rows_of(tmp_path / "rows.csv")} == {"4945"}


def test_a_scheduler_that_goes_away_fails_the_rows_that_are_left(strips, bar):
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    endless = bar(Region(Rectangle(0, 0, 1, 1), sheet_resistance=lambda x, y: time.sleep(600)))
    with (
        LocalCluster(n_workers=1, **options) as cluster,
        Client(cluster.scheduler_address, timeout=2, set_as_default=False) as client,
    ):
        assert [row["resistance"] for row in solve_many(strips[:2], client)] == approx([1, 2])
        threading.Timer(1, cluster.sync, [cluster.scheduler.close]).start()
        rows = solve_many([endless, endless], client)
    assert all("scheduler went away" in row["failure"] for row in rows)
