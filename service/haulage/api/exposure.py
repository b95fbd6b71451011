"""Keeps a front end from being opened to strangers by mistake."""

import ipaddress
import socket

from haulage.core.diagnostics import refuse
from haulage.ops.logs import logger
from haulage.ops.settings import Settings, flag, split_address


def check_exposure(settings: Settings) -> None:
    """Raises InvalidInputError if strangers could call."""
    exposed = [name for name in ("listen", "http_listen") if not _is_local(getattr(settings, name), name)]
    if exposed and not (settings.api_keys or settings.tls_client_ca or settings.insecure):
        message = "is not loopback, so it needs --api-keys, --tls-client-ca, or else --insecure"
        refuse("BAD_SETTING", flag(exposed[0]), message)
    if exposed and settings.api_keys and not settings.tls_cert:
        logger.warning("API keys will cross the network unencrypted, unless a proxy provides TLS")


def _is_local(address: str, setting: str) -> bool:
    if address.startswith("unix:") or not (host_and_port := split_address(address)):
        return True
    try:
        found = socket.getaddrinfo(*host_and_port)
    except OSError:
        refuse("BAD_SETTING", flag(setting), f"there is no host {host_and_port[0]!r}")
    return all(ipaddress.ip_address(entry[4][0]).is_loopback for entry in found)
