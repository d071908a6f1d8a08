"""Keeping Ctrl-C working during one long call into a compiled library."""

import atexit
import signal
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Generic, TypeVar

Value = TypeVar("Value")

# True in the command, where Ctrl-C always ends the process.
CTRL_C_EXITS = ContextVar("CTRL_C_EXITS", default=False)

_keepers: weakref.WeakKeyDictionary[threading.Thread, threading.Event] = weakref.WeakKeyDictionary()


class InterruptibleCall(Generic[Value]):
    """A call that runs in another thread while this one waits, so that Ctrl-C ends the wait.

    SuperLU frees its memory only in the thread that allocated it. So that thread keeps the result,
    and drops it when this object is collected.
    """

    def __init__(self, make: Callable[[], Value]) -> None:
        calls, made, failures = [make], list[Value](), list[BaseException]()
        is_made, is_unwanted = threading.Event(), threading.Event()

        def keep() -> None:
            try:
                made.append(calls.pop()())
            except BaseException as error:
                failures.append(error)
            is_made.set()
            is_unwanted.wait()
            made.clear()

        self._made, keeper = made, threading.Thread(target=keep, daemon=True)
        _keepers[keeper] = is_unwanted
        weakref.finalize(self, is_unwanted.set)
        keeper.start()
        while not is_made.wait(0.1):  # on Windows, a wait with no end is deaf to Ctrl-C
            pass
        if failures:
            raise failures.pop()

    @property
    def value(self) -> Value:
        """What the call returned."""
        return self._made[0]


def is_any_left() -> bool:
    """Return whether Python would have to wait for such a thread before it could exit."""
    return any(keeper.is_alive() for keeper in list(_keepers))


@atexit.register
def _finish() -> None:
    """Python must not clear a thread away while the library is using it."""
    for keeper, is_unwanted in list(_keepers.items()):
        is_unwanted.set()
        if keeper.is_alive():
            keeper.join()


@contextmanager
def killable() -> Iterator[None]:
    """Let Ctrl-C kill the command at once, during a call that holds the interpreter lock.

    The call must leave nothing to clean up. Outside the command line this does nothing.
    """
    is_main = threading.current_thread() is threading.main_thread()
    if not (is_main and CTRL_C_EXITS.get() and callable(signal.getsignal(signal.SIGINT))):
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
