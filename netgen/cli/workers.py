"""The flags that say where many problems are solved: in local processes, or on a Dask cluster."""

import logging
from contextlib import ExitStack
from typing import Annotated, Any

from netgen.cli.help import OWN, flag
from netgen.support.errors import InputError, import_extra

_CONNECT_SECONDS = 10

Jobs = Annotated[int | None, flag(OWN, "N", "How many local processes to use. Default: 1.")]
Scheduler = Annotated[
    str | None,
    flag(OWN, "ADDRESS", "Solve on the Dask cluster whose scheduler is at this address."),
]


def chosen(stack: ExitStack, jobs: int | None, scheduler: str | None) -> tuple[Any, int | None]:
    """Give any Dask client, which `stack` closes, and the number of local processes."""
    if not scheduler:
        return None, 1 if jobs is None else jobs
    distributed = import_extra("distributed", "cluster")
    # Dask logs a traceback when its scheduler goes, which the failed rows say more plainly.
    for name in ("distributed", "distributed.client", "tornado", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the scheduler at {scheduler}: {error}") from error
    return stack.enter_context(client), jobs
