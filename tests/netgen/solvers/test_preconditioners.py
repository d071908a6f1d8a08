import gc
import threading

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

from netgen import SolveError
from netgen.solvers import preconditioners

SIZE = preconditioners._SLOW_TO_FACTORISE
CHAIN = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(SIZE, SIZE), format="csr")


def test_the_thread_that_holds_large_factors_ends_with_them():
    before = set(threading.enumerate())
    inverse = preconditioners.factorise(CHAIN)
    (holder,) = set(threading.enumerate()) - before
    assert inverse(np.eye(1, SIZE)[0]) == approx(np.arange(SIZE, 0, -1) / (SIZE + 1))
    del inverse
    gc.collect()
    holder.join(30)
    assert not holder.is_alive()


def test_a_failure_in_that_thread_reaches_the_caller():
    with pytest.raises(SolveError, match="direct solver failed"):
        preconditioners.factorise(0 * CHAIN)


def test_ctrl_c_does_not_wait_for_the_factors(monkeypatch):
    import _thread

    has_stopped, has_finished = threading.Event(), threading.Event()

    def endless(matrix):
        _thread.interrupt_main()
        has_stopped.wait(30)
        has_finished.set()

    monkeypatch.setattr(preconditioners, "_factors", endless)
    with pytest.raises(KeyboardInterrupt):
        preconditioners.factorise(CHAIN)
    assert not has_finished.is_set()
    has_stopped.set()
