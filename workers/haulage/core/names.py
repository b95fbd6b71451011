"""The names of tenants, jobs and live plans."""

import re
import unicodedata
from typing import NamedTuple

from haulage.core.diagnostics import Findings

DEFAULT_TENANT = "default"
LONGEST_ID = 100
NAME_RULE = f"1 to {LONGEST_ID} letters, digits and any of ._:-"
ID_RULE = f"1 to {LONGEST_ID} letters, digits and punctuation, without spaces, invisible characters or ~"

_VISIBLE_CATEGORIES = "LMNPS"  # letters, the marks on them, numbers, punctuation and symbols
# Unicode counts these among them: fillers, blanks, variation selectors, and stand-ins for text that was lost.
_INVISIBLE = re.compile(
    r"[\u034f\u115f\u1160\u17b4\u17b5\u180b-\u180f\u2800\u3164\ufe00-\ufe0f\uffa0\ufffc\ufffd"
    r"\U00016fe4\U0001d159\U000e0100-\U000e01ef]"
)


class Name(NamedTuple):
    """Two tenants may use the same id."""

    tenant: str
    id: str

    def __str__(self) -> str:
        """As records' keys have it. Escaping any more would move ids to other keys and partitions."""
        return f"{self.tenant}/{self.id.replace('%', '%25').replace('/', '%2F')}"

    @staticmethod
    def from_key(key: str) -> "Name":
        """A record's key starts with its name."""
        tenant, id, *_ = (*key.split("/"), "")
        return Name(tenant, id.replace("%2F", "/").replace("%25", "%"))


def is_name(text: str) -> bool:
    """The narrow rule, for what the operator names, such as a tenant."""
    return len(text) <= LONGEST_ID and re.fullmatch(r"[A-Za-z0-9._:-]+", text) is not None


def is_id(text: str) -> bool:
    """The wide rule, for a job or a live plan."""
    return 1 <= len(text) <= LONGEST_ID and all(map(_may_be_in_id, text))


def check_tenant(tenant: str, field: str, findings: Findings) -> None:
    if not is_name(tenant):
        findings.error("BAD_ID" if tenant else "REQUIRED", field, f"must be {NAME_RULE}")


def check_id(id: str, field: str, findings: Findings) -> None:
    if not is_id(id):
        # The caller may not be able to see it.
        culprit = next((f", but has U+{ord(it):04X}" for it in id[:LONGEST_ID] if not _may_be_in_id(it)), "")
        findings.error("BAD_ID" if id else "REQUIRED", field, f"must be {ID_RULE}{culprit}")


def _may_be_in_id(character: str) -> bool:
    is_visible = unicodedata.category(character)[0] in _VISIBLE_CATEGORIES and not _INVISIBLE.match(character)
    return is_visible and character != "~"


def run_id(study_id: str, number: int) -> str:
    """No caller's id has a tilde, so a study's runs cannot collide with one."""
    return f"{study_id}~{number}"


def study_of(job_id: str) -> str:
    found = re.fullmatch(r"(.+)~[0-9]{1,9}", job_id)
    return found[1] if found else ""
