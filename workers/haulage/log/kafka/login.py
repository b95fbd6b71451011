"""How a client connects to Kafka and logs in, and why that failed."""

import ssl
from contextlib import closing
from typing import Any

from aiokafka.conn import collect_hosts, create_conn
from aiokafka.errors import (
    KafkaConnectionError,
    KafkaError,
    SaslAuthenticationFailed,
    UnsupportedSaslMechanismError,
)
from aiokafka.protocol.metadata import MetadataRequest

from haulage.core.diagnostics import Diagnostic, InvalidInputError
from haulage.log.interface import LogRefusedError
from haulage.log.kafka.tokens import ClientCredentials, NoTokenError, TokenFile, Tokens
from haulage.ops.settings import Settings

_PROBE_MILLISECONDS = 2000


class Login:
    def __init__(self, settings: Settings) -> None:
        self._servers = [server.strip() for server in settings.kafka.split(",")]
        self._mechanism, self._tokens = settings.sasl_mechanism, _tokens(settings)
        self._connection: dict[str, Any] = {"client_id": "haulage"}
        protocol = "PLAINTEXT"
        if settings.uses_kafka_tls:
            protocol, self._connection["ssl_context"] = "SSL", _tls_context(settings)
        if self._mechanism:
            protocol = f"SASL_{protocol}"
            self._connection |= {
                "sasl_mechanism": self._mechanism,
                "sasl_plain_username": settings.kafka_username,
                "sasl_plain_password": settings.kafka_password,
                "sasl_oauth_token_provider": self._tokens,
            }
        self._connection["security_protocol"] = protocol

    @property
    def options(self) -> dict[str, Any]:
        """For any of aiokafka's clients."""
        return self._connection | {"bootstrap_servers": self._servers}

    async def raise_if_refused(self) -> None:
        """aiokafka says only that it could not connect, so this tries once more to see why."""
        host, port, _ = collect_hosts(self._servers)[0]
        has_connected = False
        try:
            connection = await create_conn(
                host, port, request_timeout_ms=_PROBE_MILLISECONDS, **self._connection
            )
            has_connected = True
            with closing(connection):
                await connection.send(MetadataRequest([]))
        except (KafkaError, OSError) as error:
            if refusal := self._refusal(error, has_connected):
                raise refusal from error

    def _refusal(self, error: Exception, has_connected: bool) -> LogRefusedError | None:
        match error:
            case NoTokenError():
                return LogRefusedError(*error.args)
            case ssl.SSLError():
                cause = getattr(error, "verify_message", None) or error.reason
                return LogRefusedError(
                    f"TLS with Kafka failed: {cause}", "check --kafka-tls-ca and --kafka-tls-cert"
                )
            case UnsupportedSaslMechanismError():
                return LogRefusedError(
                    f"Kafka does not offer {self._mechanism} on this port", "set --kafka-sasl-mechanism"
                )
            case SaslAuthenticationFailed() if self._tokens:
                self._tokens.discard()
                return LogRefusedError(
                    "authentication failed: Kafka did not accept the token",
                    "check the token's expiry, audience and scope, and --kafka-sasl-extensions",
                )
            case SaslAuthenticationFailed():
                return LogRefusedError(
                    "authentication failed: Kafka did not accept the login",
                    "check --kafka-username, its password and --kafka-sasl-mechanism",
                )
            case KafkaConnectionError() if has_connected and not self._mechanism:
                return LogRefusedError(
                    "Kafka hung up on the first request, as it does where a port needs a login",
                    "set --kafka-username, --kafka-token-url or --kafka-token-file",
                )
        return None


def _tokens(settings: Settings) -> Tokens | None:
    if settings.kafka_token_file:
        return TokenFile(settings)
    return ClientCredentials(settings) if settings.kafka_token_url else None


def _tls_context(settings: Settings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.kafka_tls_ca)
        if settings.kafka_tls_cert:
            context.load_cert_chain(settings.kafka_tls_cert, settings.kafka_tls_key)
    except OSError as error:
        message = f"the certificates for Kafka cannot be read: {error}"
        raise InvalidInputError([Diagnostic("BAD_SETTING", "--kafka-tls-ca", message)]) from error
    return context
