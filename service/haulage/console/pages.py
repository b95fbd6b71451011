"""Serves the console's files. They hold nothing of a tenant's, so they need no key."""

import gzip
import hashlib
import json
from collections.abc import Callable, Iterator
from functools import cache
from importlib import resources
from importlib.resources.abc import Traversable
from pathlib import PurePosixPath
from typing import NamedTuple

from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import BaseRoute, Route

POLICY = "; ".join(
    (
        "default-src 'none'",
        "script-src 'self'",
        "style-src 'self' 'unsafe-inline'",  # plotly writes styles of its own
        "img-src 'self' data: blob:",  # as which it saves a chart
        "connect-src 'self'",
        "base-uri 'none'",
        "form-action 'none'",
        "frame-ancestors 'none'",
    )
)
_HEADERS = {
    "Content-Security-Policy": POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",  # so that an upgrade never mixes old modules with new
    "Vary": "Accept-Encoding",
}
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


class _File(NamedTuple):
    plain: bytes
    zipped: bytes
    tag: str


def routes() -> list[BaseRoute]:
    return [Route("/", _serve), Route("/console/{name:path}", _serve)]


def _serve(request: Request) -> Response:
    """Not a coroutine, so that files are read on a thread."""
    name = request.path_params.get("name", "index.html")
    if name not in _readers():
        return PlainTextResponse("The console has no such file.", 404, _HEADERS)
    file = _file(name)
    headers = _HEADERS | {"ETag": file.tag}
    if file.tag in request.headers.get("If-None-Match", ""):
        return Response(None, 304, headers)
    media_type = _TYPES[PurePosixPath(name).suffix]
    if "gzip" in request.headers.get("Accept-Encoding", ""):
        return Response(file.zipped, 200, headers | {"Content-Encoding": "gzip"}, media_type)
    return Response(file.plain, 200, headers, media_type)


@cache
def _file(name: str) -> _File:
    plain = _readers()[name]()
    return _File(plain, gzip.compress(plain, 3), f'W/"{hashlib.sha256(plain).hexdigest()[:20]}"')


@cache
def _readers() -> dict[str, Callable[[], bytes]]:
    """A request picks from this list, and so never names a path on the disk."""
    files = dict(_walk(resources.files("haulage.console") / "assets", ""))
    shared = _walk(resources.files("haulage.report") / "assets", "report/")
    files |= {name: file for name, file in shared if not name.endswith(".html")}
    made = {"plotly.js": _plotly, "report/colours.js": _colours}
    return {name: file.read_bytes for name, file in files.items()} | made


def _walk(folder: Traversable, prefix: str) -> Iterator[tuple[str, Traversable]]:
    for each in folder.iterdir():
        if each.is_dir():
            yield from _walk(each, f"{prefix}{each.name}/")
        elif PurePosixPath(each.name).suffix in _TYPES:
            yield prefix + each.name, each


def _plotly() -> bytes:
    return (resources.files("plotly") / "package_data" / "plotly.min.js").read_bytes()


def _colours() -> bytes:
    """The report's, which it keeps in Python."""
    from haulage.report import figures  # not at the start of every server
    from haulage.report.routing.timeline import COLOURS

    names = {name: getattr(figures, name) for name in ("PALETTE", "INK", "MUTED", "GRID", "RED", "AMBER")}
    exports = names | {"ACTIVITIES": COLOURS}
    return "".join(f"export const {name} = {json.dumps(each)};\n" for name, each in exports.items()).encode()
