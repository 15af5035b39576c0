"""Refusing requests that come from another site, or are too large."""

import ipaddress
from collections.abc import Collection
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

MAX_UPLOAD = 100 * 2**20
_FORM_OVERHEAD = 2**20
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


class Guard:
    """A foreign Host is a rebound DNS name, and a foreign Origin is another site's page.

    Off loopback, any numeric address is let in as a Host, because a number cannot be rebound.
    """

    def __init__(self, app: ASGIApp, host: str, names: Collection[str]) -> None:
        self.app, self.public = app, host not in _LOOPBACK
        self.names = {name.lower() for name in (*_LOOPBACK, host, *names)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = None if scope["type"] == "lifespan" else self._refusal(Headers(scope=scope))
        if refusal is None:
            await self.app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await PlainTextResponse(refusal[1], refusal[0])(scope, receive, send)

    def _refusal(self, headers: Headers) -> tuple[int, str] | None:
        host, origin = headers.get("host", "").lower(), headers.get("origin")
        if not self._known(host):
            return 403, "This Host is not allowed. Start the app with --allow-host to add it."
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            return 403, "This Origin is not allowed."
        length = headers.get("content-length", "0")
        if (
            "transfer-encoding" in headers
            or not length.isdecimal()
            or int(length) > MAX_UPLOAD + _FORM_OVERHEAD
        ):
            return 413, f"An upload must state its length, and be at most {MAX_UPLOAD >> 20} MiB."
        return None

    def _known(self, host: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return "@" not in host and (
                name in self.names or (self.public and ipaddress.ip_address(name) is not None)
            )
        except ValueError:
            return False
