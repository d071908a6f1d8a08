"""Listening, on this machine's loopback address alone."""

import secrets
import socket
from collections.abc import Callable

from netgen.lab.board_sources import GivenBoard
from netgen.lab.sources import Given
from netgen.support.errors import InputError, import_extra

_LOOPBACK = "127.0.0.1"


def serve(
    given: Given | GivenBoard | None, port: int, time_limit: float, announce: Callable[[str], None]
) -> None:
    """Run until interrupted. `announce` is given the address; port 0 takes a free one."""
    import_extra("starlette", "lab")
    import_extra("platformdirs", "lab")
    uvicorn = import_extra("uvicorn", "lab")
    from netgen.lab.app import application

    with _listener(port) as listener:
        port, token = listener.getsockname()[1], secrets.token_hex(16)
        config = uvicorn.Config(
            application(port, token, given, time_limit),
            lifespan="on",
            ws="none",
            log_level="critical",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=1,
        )
        announce(f"http://{_LOOPBACK}:{port}/?token={token}")
        uvicorn.Server(config).run([listener])


def _listener(port: int) -> socket.socket:
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        reason = str(error.strerror).partition(" (")[0].lower()
        raise InputError(
            f"cannot listen on port {port}: {reason}; choose another --port, or leave it out"
        ) from None
    # Else each small reply would wait 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    return listener
