import multiprocessing
import subprocess
import sys

import numpy as np
import pytest

from netgen.support.threads import CHUNK, in_parallel, selected, stacked, taken

ROWS = np.random.default_rng(0).integers(1000, size=(2 * CHUNK + 5, 2))


@pytest.mark.parametrize("count", [0, 1, CHUNK, len(ROWS)])
def test_chunks_give_what_numpy_gives(count):
    rows, values = ROWS[:count], np.arange(1000) ** 0.5
    assert np.array_equal(taken(values, rows), values[rows])
    assert np.array_equal(selected(rows, rows[:, 0] < 300), rows[rows[:, 0] < 300])


@pytest.mark.parametrize("about", [0, 40, 1000])
def test_parts_are_stacked_whatever_room_was_expected(about):
    parts = [(part, part[:, 0] / 2) for part in np.split(ROWS[:100], [0, 30, 30, 90])]
    rows, halves = stacked(parts, about)
    assert np.array_equal(rows, ROWS[:100]) and np.array_equal(halves, ROWS[:100, 0] / 2)


def nested(count):
    return in_parallel(lambda n: sum(in_parallel(abs, range(n))), range(count))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_work_within_work_or_after_a_fork_does_not_hang():
    assert nested(6) == [0, 0, 1, 3, 6, 10]
    process = multiprocessing.get_context("fork").Process(target=nested, args=[6], daemon=True)
    process.start()
    process.join(30)
    assert process.exitcode == 0


WITH_A_FULL_ADDRESS_SPACE = """
import resource
import numpy as np, scipy.linalg
from netgen.support.threads import one_blas_thread

used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (8 << 20),) * 2)
with one_blas_thread():
    scipy.linalg.cholesky(np.eye(2))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on address space")
def test_a_lack_of_room_for_the_buffers_of_blas_is_an_error_and_no_hang():
    command = [sys.executable, "-c", WITH_A_FULL_ADDRESS_SPACE]
    assert (
        "MemoryError" in subprocess.run(command, capture_output=True, text=True, timeout=60).stderr
    )
