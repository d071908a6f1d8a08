"""The web application. It serves the page's files, and hands each job to a worker."""

import asyncio
import json
import secrets
from collections.abc import AsyncIterator, Coroutine
from contextlib import asynccontextmanager
from importlib.resources import files
from pathlib import PurePath
from typing import Any

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from netgen.lab.board_sources import GivenBoard
from netgen.lab.guard import Guard
from netgen.lab.kept import keep
from netgen.lab.sources import Given
from netgen.lab.worker import Worker
from netgen.support.errors import InputError, SolveError

MOST_BYTES = 2 * 2**20
MOST_BOARD_BYTES = 64 * 2**20
_HELD_BOARDS = 3
# Proofs and plots have a worker of their own, so that the quick answer never waits for one.
_SLOW_JOBS = ("rung", "truth", "formula", "point", "thumbnail", "board_solution", "board_netlist")
_MEDIA_TYPES = {
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
    ".html": "text/html",
}


def application(
    port: int, token: str, given: Given | GivenBoard | None, time_limit: float
) -> ASGIApp:
    static = {
        file.name: file.read_bytes() for file in files("netgen.lab").joinpath("static").iterdir()
    }
    page = static.pop("index.html").decode().replace("$token", token)
    # The latest uploads by their keys. They are held here, since a worker may be replaced.
    uploads: dict[str, bytes] = {}

    @asynccontextmanager
    async def lifespan(_: Starlette) -> AsyncIterator[dict[str, Worker]]:
        workers = {speed: Worker(given, time_limit) for speed in ("quick", "slow")}
        try:
            yield workers
        finally:
            for worker in workers.values():
                worker.stop()

    async def index(_: Request) -> Response:
        return HTMLResponse(page)

    async def asset(request: Request) -> Response:
        if (name := request.path_params["name"]) not in static:
            raise HTTPException(404)
        return Response(static[name], media_type=_MEDIA_TYPES.get(PurePath(name).suffix))

    async def job(request: Request) -> Response:
        name = request.path_params["name"]
        worker: Worker = request.state.slow if name in _SLOW_JOBS else request.state.quick
        try:
            if name == "upload":
                return _hold(uploads, await _body(request, time_limit, MOST_BOARD_BYTES, True))
            body = await _body(request, time_limit, MOST_BYTES)
            if name == "keep":
                return _keep(body)
            uploaded = _held(uploads, request.query_params.get("upload"))
            status, reply = await _while_wanted(request, worker.reply(name, body, uploaded))
        except HTTPException as error:
            return JSONResponse({"message": error.detail}, error.status_code)
        except SolveError as error:
            return JSONResponse({"message": str(error)}, 503)
        except ClientDisconnect:
            return Response(status_code=204)
        return Response(reply, status, media_type="application/json")

    routes = [
        Route("/", index),
        Route("/{token}/{name}", asset),
        Route("/{token}/jobs/{name}", job, methods=["POST"]),
    ]
    return Guard(Starlette(routes=routes, lifespan=lifespan), port, token)


def _keep(body: bytes) -> Response:
    """It is done here and at once, since a worker may be busy until the lab is stopped."""
    try:
        keep(json.loads(body))
    except InputError as error:
        raise HTTPException(422, str(error)) from None
    except (ValueError, TypeError, KeyError, RecursionError):
        raise HTTPException(400, "this is not a drawing to keep") from None
    return JSONResponse({})


def _hold(uploads: dict[str, bytes], body: bytes) -> Response:
    uploads[key := secrets.token_hex(8)] = body
    if len(uploads) > _HELD_BOARDS:
        del uploads[next(iter(uploads))]
    return JSONResponse({"upload": key})


def _held(uploads: dict[str, bytes], key: str | None) -> bytes:
    if key is None:
        return b""
    if key not in uploads:
        raise HTTPException(404, "the lab no longer holds this board; open it again")
    uploads[key] = uploads.pop(key)  # the one that was least recently used goes first
    return uploads[key]


async def _body(request: Request, time_limit: float, limit: int, is_base64: bool = False) -> bytes:
    body, most = bytearray(), (limit * 4 // 3 + MOST_BYTES if is_base64 else limit)
    try:
        async with asyncio.timeout(time_limit):
            async for chunk in request.stream():
                body += chunk
                if len(body) > most:
                    raise HTTPException(
                        413,
                        f"this is larger than the lab's limit of {limit // 2**20} MiB for a "
                        "request; name the file in the command: rnetgen lab FILE",
                    )
    except TimeoutError:
        raise HTTPException(408, f"the request did not arrive in {time_limit:g} s") from None
    return bytes(body)


async def _while_wanted(
    request: Request, work: Coroutine[Any, Any, tuple[int, bytes]]
) -> tuple[int, bytes]:
    """The page drops a request whose drawing has changed since, and that stops its work."""
    working, dropped = asyncio.create_task(work), asyncio.ensure_future(request.receive())
    try:
        await asyncio.wait((working, dropped), return_when=asyncio.FIRST_COMPLETED)
        if not working.done():
            raise ClientDisconnect
        return working.result()
    finally:
        working.cancel()
        dropped.cancel()
