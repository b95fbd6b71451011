"""The names of tenants, jobs and live plans."""

import re
from typing import NamedTuple

from haulage.core.diagnostics import Findings

DEFAULT_TENANT = "default"
LONGEST_ID = 100
NAME_RULE = f"1 to {LONGEST_ID} letters, digits and any of ._:-"


class Name(NamedTuple):
    """Two tenants may use the same id."""

    tenant: str
    id: str

    def __str__(self) -> str:
        return f"{self.tenant}/{self.id}"

    @staticmethod
    def from_key(key: str) -> "Name":
        """A record's key starts with its name."""
        tenant, id, *_ = (*key.split("/"), "")
        return Name(tenant, id)


def is_name(text: str) -> bool:
    return len(text) <= LONGEST_ID and re.fullmatch(r"[A-Za-z0-9._:-]+", text) is not None


def check_id(id: str, field: str, findings: Findings) -> None:
    if not is_name(id):
        findings.error("BAD_ID" if id else "REQUIRED", field, f"must be {NAME_RULE}")


def run_id(study_id: str, number: int) -> str:
    """No caller's id has a tilde, so a study's runs cannot collide with one."""
    return f"{study_id}~{number}"


def study_of(job_id: str) -> str:
    found = re.fullmatch(r"(.+)~[0-9]{1,9}", job_id)
    return found[1] if found else ""
