"""What stands between the network and the page.

Any site that the designer visits can send requests to a local port. Its own name in `Host` gives
away a rebound domain, and its own `Origin` gives away a form, a script or a websocket.
"""

import re
from dataclasses import dataclass

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from nursery.wording import say

MEGABYTE = 2**20
LOOPBACK = ("127.0.0.1", "localhost", "::1")

_HOST = re.compile(r"(?:\[(?P<v6>[0-9a-f:.]+)\]|(?P<name>[a-z0-9._-]+))(?::\d{1,5})?")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


def too_large(limit: int) -> str:
    return say(
        "The file is over the limit of {limit:g} MB. Raise it with nursery serve "
        "--max-upload, or name the file in the plan that nursery serve starts from.",
        limit=limit / MEGABYTE,
    )


@dataclass(frozen=True)
class Guard:
    """Passes to `app` only requests for loopback or `host`, from the page itself.

    No request may bring more than `limit` bytes, whatever length it declares.
    """

    app: ASGIApp
    host: str
    limit: int

    def _foreign(self, scope: Scope) -> str | None:
        headers = Headers(scope=scope)
        hosts = [host.lower() for host in headers.getlist("host")]
        # With a wildcard address, the interface that took the connection is ours too.
        ours = (*LOOPBACK, self.host.lower(), (scope.get("server") or ("",))[0])
        found = _HOST.fullmatch(hosts[0]) if len(hosts) == 1 else None
        if not found or (found["v6"] or found["name"]) not in ours:
            return "Host"
        if any(origin.lower() != f"http://{hosts[0]}" for origin in headers.getlist("origin")):
            return "Origin"
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        received = 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > self.limit:
                raise HTTPException(413, too_large(self.limit))
            return message

        async def stamped(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        if scope["type"] == "lifespan" or not (header := self._foreign(scope)):
            await self.app(scope, counted, stamped)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            refusal = say("The workbench refuses this request's {header} header.", header=header)
            await PlainTextResponse(refusal, 403)(scope, receive, stamped)
