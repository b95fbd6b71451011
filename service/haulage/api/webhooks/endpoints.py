"""The operator's file of endpoints. No message quotes a value from it, since any might be a secret."""

import base64
import re
import tomllib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import httpx

from haulage.api.webhooks.notices import TYPES
from haulage.core.diagnostics import Findings, refuse
from haulage.core.names import NAME_RULE, Name, is_name

_KEYS = ("tenant", "name", "url", "secret", "old_secret", "events")
_SECRET_RULE = "must be whsec_ and then 24 to 64 random bytes in base64, as from `openssl rand -base64 32`"


@dataclass(frozen=True)
class Endpoint:
    name: Name  # its progress is kept under this, so all else may change
    url: str = field(repr=False)
    signing_keys: tuple[bytes, ...] = field(repr=False)
    types: frozenset[str] = frozenset(TYPES)


def read_endpoints(path: Path) -> dict[Name, Endpoint]:
    """Raises InvalidInputError."""
    try:
        document = tomllib.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        refuse("BAD_SETTING", path.name, f"cannot be read: {error.strerror}")
    except UnicodeDecodeError:
        refuse("BAD_SETTING", path.name, "is not UTF-8")
    except tomllib.TOMLDecodeError as error:
        refuse("BAD_SETTING", path.name, f"is not TOML: {error}")
    tables = document.pop("endpoint", [])
    if document or not isinstance(tables, list) or not all(isinstance(each, dict) for each in tables):
        refuse("BAD_SETTING", path.name, "must hold only tables that each start with the line [[endpoint]]")

    endpoints, findings = dict[Name, Endpoint](), Findings()
    for number, table in enumerate(tables, 1):
        where = f"{path.name}, endpoint {number}"
        if endpoint := _endpoint(table, where, findings):
            if endpoint.name in endpoints:
                message = "must differ from those of the tenant's other endpoints"
                findings.error("BAD_SETTING", f"{where}, name", message)
            endpoints[endpoint.name] = endpoint
    findings.raise_errors()
    return endpoints


def _endpoint(table: dict[str, Any], where: str, findings: Findings) -> Endpoint | None:
    faults = {key: f"is not one of {', '.join(_KEYS)}" for key in table if key not in _KEYS}

    def text(key: str, is_valid: Callable[[str], object], rule: str, default: str | None = None) -> str:
        if key not in table and default is not None:
            return default
        if not isinstance(table.get(key), str) or not is_valid(table[key]):
            faults[key] = rule if key in table else "is required"
        return str(table.get(key))

    tenant = text("tenant", is_name, f"must be {NAME_RULE}")
    name = text("name", is_name, f"must be {NAME_RULE}", default="default")
    url = text("url", _is_url, "must be an address that starts with https:// or http://")
    secrets = (text("secret", _key, _SECRET_RULE), text("old_secret", _key, _SECRET_RULE, default=""))
    types = table.get("events", list(TYPES))
    if not (isinstance(types, list) and types and all(each in TYPES for each in types)):
        faults["events"] = f"must be a list of one or more of {', '.join(TYPES)}"
    for key, message in faults.items():
        findings.error("BAD_SETTING", f"{where}, {key if len(key) < 20 else 'a long key'}", message)
    keys = tuple(_key(secret) for secret in secrets if secret)
    return None if faults else Endpoint(Name(tenant, name), url, keys, frozenset(types))


def _is_url(text: str) -> bool:
    with suppress(httpx.InvalidURL, ValueError):
        url = httpx.URL(text)
        has_port = url.port is None or 0 < url.port < 2**16
        return url.scheme in ("http", "https") and bool(url.host) and has_port and not re.search(r"\s", text)
    return False


def _key(secret: str) -> bytes:
    """Empty if the secret is malformed."""
    with suppress(ValueError):
        key = base64.b64decode(secret.removeprefix("whsec_"), validate=True)
        if secret.startswith("whsec_") and 24 <= len(key) <= 64:
            return key
    return b""
