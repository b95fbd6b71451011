"""Keeps other sites' pages out. On loopback there may be no key, and every page in a browser can reach us."""

import ipaddress
import re
from fnmatch import fnmatchcase

from grpc import StatusCode
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from haulage.api.errors import ApiError
from haulage.ops.settings import Settings, split_address
from haulage.web.failures import failure_response

# For an answer that sets none of its own.
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'; sandbox",
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
}
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+?)\.?)(?::[0-9]*)?", re.ASCII)


class SameSiteOnly:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        listened_at, _ = split_address(settings.http_listen) or ("", 0)
        self._app, self._names = app, ["localhost", listened_at.lower(), *settings.http_host_names]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        app = failure_response(refusal) if (refusal := self._refusal(scope)) else self._app
        await app(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> ApiError | None:
        headers = Headers(scope=scope)
        if not self._is_ours(host := headers.get("host", "localhost").lower()):
            message = (
                f"this server does not go by the name {host[:100]!r}; its operator can add it to --http-hosts"
            )
            return ApiError(StatusCode.PERMISSION_DENIED, "UNKNOWN_HOST", message)
        is_link = (scope["method"], scope["path"], headers.get("sec-fetch-dest")) == ("GET", "/", "document")
        if _is_from_another_site(headers, host) and not is_link:
            return ApiError(StatusCode.PERMISSION_DENIED, "CROSS_SITE", "a page of another site may not call")
        return None

    def _is_ours(self, host: str) -> bool:
        """Another site can point its own name at this machine, but cannot make an address its own."""
        if not (found := _HOST.fullmatch(host)):
            return False
        name = found[1] or found[2]
        try:
            ipaddress.ip_address(name)
        except ValueError:
            return any(fnmatchcase(name, each) for each in self._names)
        return True


def _is_from_another_site(headers: Headers, host: str) -> bool:
    """Browsers say so themselves, but only over TLS and on loopback. Other callers send neither header."""
    if site := headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    return "origin" in headers and headers["origin"].lower().partition("://")[2] != host
