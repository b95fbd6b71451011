"""API keys. Their file holds a line `TENANT SHA256` for each, and never a key itself."""

import hashlib
import os
import re
import secrets
import time
from pathlib import Path

from haulage.core.diagnostics import Findings, InvalidInputError
from haulage.core.names import NAME_RULE, check_tenant, is_name
from haulage.ops.logs import logger

_RELOAD_SECONDS = 1.0


def add_key(path: Path, tenant: str) -> str:
    findings = Findings()
    check_tenant(tenant, "tenant", findings)
    findings.raise_errors()
    key = f"haulage_{secrets.token_urlsafe(32)}"
    with os.fdopen(
        os.open(path, os.O_RDWR | os.O_APPEND | os.O_CREAT, 0o600), "r+", encoding="utf-8"
    ) as file:
        gap = "" if file.read()[-1:] in ("", "\n") else "\n"
        file.write(f"{gap}{tenant} {_digest(key)}\n")
    return key


def _digest(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()  # a key is 256 random bits, so needs no slow hash


class KeyFile:
    """Follows its file, so that a key is added or withdrawn without a restart."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._tenants, self._loaded = self._read(), time.monotonic()

    @property
    def tenants(self) -> set[str]:
        return set(self._tenants.values())

    def tenant_of(self, key: str) -> str | None:
        if time.monotonic() - self._loaded > _RELOAD_SECONDS:
            self._loaded = time.monotonic()
            try:
                self._tenants = self._read()
            except (OSError, InvalidInputError):
                logger.error("the key file cannot be read, so no key is accepted")
                self._tenants = {}
        return self._tenants.get(_digest(key))

    def _read(self) -> dict[str, str]:
        tenants, findings = {}, Findings()
        for number, line in enumerate(self._path.read_text("utf-8", errors="replace").splitlines(), 1):
            match line.partition("#")[0].split():
                case [tenant, digest] if is_name(tenant) and re.fullmatch("[0-9a-f]{64}", digest):
                    tenants[digest] = tenant
                case [_, *_]:
                    message = f"must be a tenant ({NAME_RULE}) and a SHA-256 digest"
                    findings.error("BAD_SETTING", f"{self._path.name}, line {number}", message)
        findings.raise_errors()
        return tenants
