"""Who may talk to the server: the checks of Host, Origin and token, and the headers that protect the page."""

from __future__ import annotations

import secrets
from urllib.parse import quote, unquote

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from toricopt.web.policy import Policy

_COOKIE = "toricopt_token"
_LOCAL_NAMES = ("localhost", "127.0.0.1", "::1")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


def refusal(status: int, cause: str) -> Response:
    return JSONResponse({"error": cause, "line": None}, status)


class Guard:
    def __init__(self, app: ASGIApp, policy: Policy) -> None:
        self.app, self.policy = app, policy

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_protected(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        answer = self._answer_at_the_door(HTTPConnection(scope)) if scope["type"] == "http" else None
        await (answer or self.app)(scope, receive, send_protected)

    def _answer_at_the_door(self, request: HTTPConnection) -> Response | None:
        host = request.headers.get("host", "").lower()
        name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
        own_address = (request.scope.get("server") or [None])[0]
        # A foreign name that resolves to this address is how a web site would reach a local server.
        if name not in (*_LOCAL_NAMES, own_address, *map(str.lower, self.policy.hosts)):
            return refusal(403, "this server does not answer to that Host; --allow-host adds a name")
        origin = request.headers.get("origin")
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            return refusal(403, "requests from another Origin are refused")
        if self.policy.token is None:
            return None
        if request.scope["path"] == "/" and self._is_token(request.query_params.get("token")):
            # The token moves into a cookie, and so out of the address bar.
            welcome = RedirectResponse("/", 303)
            welcome.set_cookie(_COOKIE, quote(self.policy.token, safe=""), httponly=True, samesite="lax")
            return welcome
        bearer = request.headers.get("authorization", "").removeprefix("Bearer ")
        if self._is_token(bearer) or self._is_token(unquote(request.cookies.get(_COOKIE, ""))):
            return None
        return refusal(
            401, "this server needs its token: open /?token=... or send 'Authorization: Bearer ...'"
        )

    def _is_token(self, given: str | None) -> bool:
        return bool(given) and secrets.compare_digest(str(given).encode(), str(self.policy.token).encode())
