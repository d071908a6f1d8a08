"""Who may use the lab: only its own page, at the address that the command printed."""

from dataclasses import dataclass
from secrets import compare_digest

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


@dataclass(frozen=True)
class Guard:
    """The page has the token in its query; all that the page loads has it as its first folder.

    A cookie would not do, since browsers send it to every other port of this machine too.
    """

    app: ASGIApp
    port: int
    token: str

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        objection = self._objection(Request(scope))
        app = self.app if objection is None else PlainTextResponse(objection, 403)
        await app(scope, receive, send_with_headers)

    def _objection(self, request: Request) -> str | None:
        # Browsers leave out the port that is HTTP's default.
        port = "" if self.port == 80 else f":{self.port}"
        host, path = request.headers.get("host"), request.scope["path"]
        if host not in (f"127.0.0.1{port}", f"localhost{port}"):
            return "The lab answers only at the address that rnetgen lab printed."
        if request.headers.get("origin", f"http://{host}") != f"http://{host}":
            return "The lab answers only its own page."
        token = path.removeprefix("/").partition("/")[0] or request.query_params.get("token", "")
        if not compare_digest(token.encode(errors="replace"), self.token.encode()):
            return "Open the whole address that rnetgen lab printed, with its token."
        return None
