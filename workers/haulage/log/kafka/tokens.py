"""Tokens for SASL/OAUTHBEARER. aiokafka asks for one whenever it opens a connection."""

import asyncio
import math
import re
import time
from abc import abstractmethod
from typing import Any
from urllib.parse import quote_plus

import httpx
from aiokafka import conn
from aiokafka.abc import AbstractTokenProvider
from aiokafka.errors import KafkaError, SaslAuthenticationFailed

from haulage.ops.settings import Settings

_REQUEST_SECONDS = 3.0  # within the deadline of the call that needs the token
_ASSUMED_LIFE_SECONDS = 60.0


class NoTokenError(KafkaError):  # type: ignore[misc]
    """aiokafka survives only its own kind of error. The arguments are the cause and the remedy."""


class _Authenticator(conn.OAuthAuthenticator):  # type: ignore[misc]
    """aiokafka's own overlooks a refusal, and then misreads the broker's next words as metadata."""

    async def step(self, payload: bytes | None) -> Any:
        if payload:
            raise SaslAuthenticationFailed(payload.decode(errors="replace"))
        return await super().step(payload)


conn.OAuthAuthenticator = _Authenticator


class Tokens(AbstractTokenProvider):  # type: ignore[misc]
    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    @abstractmethod
    async def token(self) -> str: ...

    def extensions(self) -> dict[str, str]:
        return self._settings.sasl_extensions

    def discard(self) -> None:
        """The broker has refused the last token."""


class TokenFile(Tokens):
    """Something else keeps the file fresh."""

    async def token(self) -> str:
        assert self._settings.kafka_token_file
        remedy = "keep a current token, and nothing else, in --kafka-token-file"
        try:
            token = self._settings.kafka_token_file.read_text("utf-8-sig", "replace").strip()
        except OSError as error:
            raise NoTokenError(f"the token's file cannot be read: {error.strerror}", remedy) from error
        if not _is_token(token):
            raise NoTokenError("the token's file does not hold a token", remedy)
        return token


class ClientCredentials(Tokens):
    """OAuth's grant of that name. A token is renewed in mid-life, and serves on while that fails."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._fetching = asyncio.Lock()
        self._token = ""
        self._renewal = self._expiry = -math.inf

    async def token(self) -> str:
        async with self._fetching:
            if time.monotonic() >= self._renewal:
                try:
                    await self._renew()
                except NoTokenError:
                    if time.monotonic() >= self._expiry:
                        raise
                    self._renewal = min(self._expiry, time.monotonic() + 10 * _REQUEST_SECONDS)
        return self._token

    def discard(self) -> None:
        self._renewal = self._expiry = -math.inf

    async def _renew(self) -> None:
        settings, asked = self._settings, time.monotonic()
        scope = {"scope": settings.kafka_token_scope} if settings.kafka_token_scope else {}
        try:
            async with httpx.AsyncClient(timeout=_REQUEST_SECONDS) as client:
                reply = await client.post(
                    settings.kafka_token_url,
                    data={"grant_type": "client_credentials"} | scope,
                    auth=(quote_plus(settings.kafka_username), quote_plus(settings.kafka_password)),
                )
            if not reply.is_success:
                raise NoTokenError(
                    f"the token server answered {reply.status_code}",
                    "check --kafka-token-url, --kafka-username, its password and --kafka-token-scope",
                )
            grant = reply.json()
            token, life = grant["access_token"], float(grant.get("expires_in", _ASSUMED_LIFE_SECONDS))
            if not _is_token(token):
                raise ValueError
        except (httpx.HTTPError, httpx.InvalidURL, KeyError, TypeError, ValueError) as error:
            cause = f"the token server gave no usable answer ({type(error).__name__})"
            raise NoTokenError(cause, "check --kafka-token-url, and that its server is up") from error
        self._token, self._renewal, self._expiry = token, asked + life / 2, asked + life


def _is_token(text: str) -> bool:
    return re.fullmatch(r"[!-~]+", text) is not None
