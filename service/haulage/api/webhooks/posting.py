"""One attempt to deliver a notice, signed by the Standard Webhooks scheme."""

import asyncio
import base64
import hmac
import os
import socket
import ssl
import time
from contextlib import aclosing, suppress
from functools import cache
from typing import NamedTuple

import httpx

from haulage.api.webhooks.endpoints import Endpoint
from haulage.v1.webhooks_pb2 import WebhookNotice
from haulage.wire.json import to_json

DELIVERED, REFUSED, UNANSWERED = "delivered", "refused", "unanswered"
_MOST_REPLY_BYTES = 64 << 10


class Result(NamedTuple):
    outcome: str
    cause: str = ""  # fit for the log: it has nothing of the address or of the reply's body
    retry_after_seconds: float = 0.0


class Poster:
    """One endpoint's. It has connections of its own, so that no other can use them up."""

    def __init__(self, endpoint: Endpoint, timeout_seconds: float) -> None:
        self._endpoint, self._timeout_seconds = endpoint, timeout_seconds
        self._client = httpx.AsyncClient(verify=_tls_context(), timeout=None, follow_redirects=False)

    async def post(self, notice: WebhookNotice) -> Result:
        result = None
        try:
            async with asyncio.timeout(self._timeout_seconds):  # for all of it, however the bytes trickle
                async with aclosing(await self._client.send(self._request(notice), stream=True)) as reply:
                    result = _result(reply)
                    await _drain(reply)
        except Exception as error:  # whatever a receiver does, the front end goes on
            result = result or Result(UNANSWERED, _cause(error))
        self._client.cookies.clear()
        return result

    async def aclose(self) -> None:
        await self._client.aclose()

    def _request(self, notice: WebhookNotice) -> httpx.Request:
        body, now = to_json(notice).encode(), int(time.time())
        signed = f"{notice.id}.{now}.".encode() + body
        digests = (hmac.digest(key, signed, "sha256") for key in self._endpoint.signing_keys)
        headers = {
            "content-type": "application/json",
            "user-agent": "Haulage",
            "webhook-id": notice.id,
            "webhook-timestamp": str(now),
            "webhook-signature": " ".join(f"v1,{base64.b64encode(each).decode()}" for each in digests),
        }
        return httpx.Request("POST", self._endpoint.url, headers=headers, content=body)


@cache
def _tls_context() -> ssl.SSLContext:
    """Shared, since loading the authorities holds up the event loop."""
    return httpx.create_ssl_context()


def _result(reply: httpx.Response) -> Result:
    if reply.is_success:
        return Result(DELIVERED)
    cause = f"status {reply.status_code}" + ", and redirects are not followed" * reply.is_redirect
    if reply.status_code in (429, 503):
        with suppress(ValueError, OverflowError):
            return Result(REFUSED, cause, float(int(reply.headers.get("retry-after", ""))))
    return Result(REFUSED, cause)


async def _drain(reply: httpx.Response) -> None:
    """A reply that is read to its end leaves its connection fit for the next notice."""
    async for _ in reply.aiter_raw():
        if reply.num_bytes_downloaded > _MOST_REPLY_BYTES:
            break


def _cause(error: BaseException) -> str:
    """Never the error's own message, which may quote the address."""
    if isinstance(error, TimeoutError):
        return "no answer in time"
    inner: BaseException | None = error
    while inner:
        match inner:
            case ssl.SSLCertVerificationError():
                return "its certificate is not trusted, has expired or is for another host"
            case ssl.SSLError(reason=str(reason)):
                return f"TLS failed: {reason}"
            case socket.gaierror():
                return "its host's name cannot be resolved"
            case OSError(errno=int(number)) if not isinstance(inner, ssl.SSLError):
                return os.strerror(number)
            case BaseExceptionGroup():  # one for each of the host's addresses
                inner = inner.exceptions[0]
            case _:
                inner = inner.__cause__ or inner.__context__
    return type(error).__name__
