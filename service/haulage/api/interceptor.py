"""Takes gRPC's calls through the gate, and turns their failures into statuses."""

from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import ExitStack, aclosing, asynccontextmanager
from typing import Any

import grpc
from google.protobuf.message import DecodeError
from grpc_status import rpc_status

from haulage.api.errors import ApiError, cancelled
from haulage.api.gate import Gate, counted
from haulage.core.diagnostics import refuse
from haulage.wire.headers import DETAILS_HEADER, MOST_DETAILS_BYTES, USUAL_DETAILS_BYTES

_Context = grpc.aio.ServicerContext[Any, Any]


class Interceptor(grpc.aio.ServerInterceptor):
    def __init__(self, gate: Gate) -> None:
        self._gate = gate

    async def intercept_service(
        self,
        continuation: Callable[[grpc.HandlerCallDetails], Awaitable[Any]],
        details: grpc.HandlerCallDetails,
    ) -> Any:
        handler = await continuation(details)
        if handler is None or details.method.startswith("/grpc.health."):
            return handler
        scheme, _, key = str(dict(details.invocation_metadata).get("authorization", "")).partition(" ")
        method, key = details.method.rpartition("/")[2], key if scheme.lower() == "bearer" else ""
        if handler.request_streaming and not self._gate.refuses(key):  # reflection
            return handler

        async def unary(_: Any, context: _Context) -> Any:
            async with self._call(method, key, context, is_stream=False):
                with ExitStack() as held:
                    return await handler.unary_unary(await self._read(handler, context, held), context)

        async def stream(_: Any, context: _Context) -> None:
            async with self._call(method, key, context, is_stream=True):
                with ExitStack() as held:
                    replies = handler.unary_stream(await self._read(handler, context, held), context)
                    async with aclosing(replies):
                        async for reply in replies:
                            held.close()  # a stream lets go of its request before its first reply
                            await context.write(reply)

        # As handlers of streams, which alone can choose when to read, and so need not wait for a stranger.
        if handler.response_streaming:
            return grpc.stream_stream_rpc_method_handler(stream, None, handler.response_serializer)
        return grpc.stream_unary_rpc_method_handler(unary, None, handler.response_serializer)

    async def _read(self, handler: Any, context: _Context, held: ExitStack) -> Any:
        data = await self._gate.intake.receive(context.read)
        if not isinstance(data, bytes):  # gRPC has refused it for its size, or the caller has gone
            raise cancelled("the request did not arrive")
        held.enter_context(self._gate.holding(len(data)))
        try:
            return handler.request_deserializer(data)
        except DecodeError:
            refuse("UNREADABLE_RECORD", "", "the request is not this call's message in protobuf")

    @asynccontextmanager
    async def _call(self, method: str, key: str, context: _Context, is_stream: bool) -> AsyncIterator[None]:
        try:
            with counted(method, is_stream):
                names = context.auth_context().get("x509_common_name", ())
                self._gate.admit(key, [name.decode(errors="replace") for name in names])
                try:
                    yield
                except Exception:
                    if context.done():
                        raise cancelled() from None
                    raise
        except ApiError as failure:
            if not context.done():
                await context.abort_with_status(rpc_status.to_status(failure.status(_details_bytes(context))))


def _details_bytes(context: _Context) -> int:
    asked = str(dict(iter(context.invocation_metadata() or ())).get(DETAILS_HEADER, ""))
    return (
        min(int(asked), MOST_DETAILS_BYTES) if asked.isdecimal() and len(asked) < 10 else USUAL_DETAILS_BYTES
    )
