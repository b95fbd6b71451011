"""The ASGI application: every operation, its description, and the console."""

import json
from functools import cache

from grpc import StatusCode
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from haulage.api.errors import ApiError
from haulage.console import pages
from haulage.ops import metrics
from haulage.web import exports, openapi, problems, rpcs, vroom
from haulage.web.calls import Host
from haulage.web.failures import JSON, failure_response
from haulage.web.operations import Endpoint, method_not_allowed
from haulage.web.sites import SameSiteOnly

OPERATIONS = [each for module in (rpcs, problems, exports, vroom) for each in module.operations()]


def application(host: Host) -> ASGIApp:
    # An id may hold slashes, so the path that ends with one would also match those that add a verb.
    paths = sorted({each.path for each in OPERATIONS}, key=lambda path: (path.endswith("{id}"), path))
    endpoints = {path: Endpoint(host, [each for each in OPERATIONS if each.path == path]) for path in paths}
    endpoints[f"{vroom.PATH}/"] = endpoints[vroom.PATH]
    routes = [
        *(Route(path.replace("{id}", "{id:path}"), endpoint) for path, endpoint in endpoints.items()),
        Route("/openapi.json", lambda _: Response(_openapi_text(), media_type=JSON)),
        Route(f"{vroom.PATH}/health", lambda _: Response(status_code=200 if host.is_ready() else 500)),
        *pages.routes(),
    ]
    app = Starlette(routes=routes, exception_handlers={404: _no_such_path, 405: _no_such_method})
    app.router.redirect_slashes = False
    for each in OPERATIONS:  # so that a rate counts each one's first call
        metrics.GRPC_CALLS.labels(each.name, "OK")

    async def by_raw_path(scope: Scope, receive: Receive, send: Send) -> None:
        """So that the id `a%3Awatch` is not the id `a` with a verb."""
        await app({**scope, "path": scope["raw_path"].decode("ascii")}, receive, send)

    return SameSiteOnly(by_raw_path, host.settings)


@cache
def _openapi_text() -> str:
    return json.dumps(openapi.document(OPERATIONS), ensure_ascii=False)


async def _no_such_path(_: Request, __: Exception) -> Response:
    message = "there is no such path; /openapi.json lists them"
    return failure_response(ApiError(StatusCode.NOT_FOUND, "NO_SUCH_PATH", message))


async def _no_such_method(_: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    return method_not_allowed((error.headers or {}).get("Allow", "GET, HEAD"))
