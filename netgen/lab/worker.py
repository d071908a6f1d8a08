"""A warm process that does one job at a time, and is replaced if a job has to be stopped."""

import asyncio
import multiprocessing
import signal
import sys
from contextlib import suppress
from multiprocessing.connection import Connection

from netgen.lab.board_sources import GivenBoard
from netgen.lab.sources import Given
from netgen.support.errors import SolveError

if sys.platform == "win32":
    _PROCESSES = multiprocessing.get_context("spawn")
else:
    _PROCESSES = multiprocessing.get_context("forkserver")
# Loaded once, so that a new worker is ready in milliseconds and not in seconds.
_PRELOADED = ["netgen.lab.jobs", "netgen.meshes.networks", "netgen.meshes.fitted"]


class Worker:
    def __init__(self, given: Given | GivenBoard | None, time_limit: float) -> None:
        self._given, self._time_limit, self._turn = given, time_limit, asyncio.Lock()
        _PROCESSES.set_forkserver_preload(_PRELOADED)
        self._start()

    async def reply(self, job: str, body: bytes, uploaded: bytes = b"") -> tuple[int, bytes]:
        """Cancelling this stops the work. `uploaded` holds the files of any board."""
        try:
            async with asyncio.timeout(self._time_limit), self._turn:
                try:
                    return await asyncio.to_thread(_exchange, self._pipe, job, body, uploaded)
                except BaseException:
                    self.stop()
                    self._start()
                    raise
        except TimeoutError:
            raise SolveError(
                f"this was stopped at the time limit of {self._time_limit:g} s; to allow more, "
                "start the lab with --time-limit"
            ) from None
        except (EOFError, OSError):
            raise SolveError("the solver's process was lost, perhaps for lack of memory") from None

    def stop(self) -> None:
        self._process.kill()
        self._process.join()

    def _start(self) -> None:
        self._pipe, far_end = _PROCESSES.Pipe()
        self._process = _PROCESSES.Process(target=_work, args=(far_end, self._given), daemon=True)
        self._process.start()
        far_end.close()


def _exchange(pipe: Connection, job: str, body: bytes, uploaded: bytes) -> tuple[int, bytes]:
    pipe.send((job, body, uploaded))
    reply: tuple[int, bytes] = pipe.recv()
    return reply


def _work(pipe: Connection, given: Given | GivenBoard | None) -> None:
    # Ctrl-C reaches every process; it is the server's to act on.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    from netgen.lab.jobs import Jobs

    jobs = Jobs(given)
    with suppress(EOFError, OSError):
        while True:
            pipe.send(jobs.reply(*pipe.recv()))
