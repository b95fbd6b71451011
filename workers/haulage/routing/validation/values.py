"""Checks the kinds of value that orders and vehicles share."""

from collections.abc import Container, Mapping, Sequence
from difflib import get_close_matches
from itertools import pairwise

from haulage.core.diagnostics import LARGEST_NUMBER, Findings
from haulage.routing.model import Attributes, Window
from haulage.routing.validation.limits import LONGEST_TIME, MOST_ATTRIBUTES


def check_attributes(attributes: Attributes, field: str, id: str, findings: Findings) -> None:
    if len(attributes) > MOST_ATTRIBUTES:
        message = f"has {len(attributes):,}; the limit is {MOST_ATTRIBUTES}"
        findings.error("TOO_MANY", f"{field}.attributes", message, id)


def check_amounts(
    amounts: Mapping[str, float], known: Container[str], lack: str, field: str, id: str, findings: Findings
) -> None:
    for name, amount in amounts.items():
        if not 0 <= amount <= LARGEST_NUMBER:
            findings.check_number(amount, f"{field}[{name!r}]", id)
        if name not in known:
            alike = get_close_matches(name, known if isinstance(known, tuple) else (), n=1)
            hint = f"; did you mean {alike[0]!r}?" if alike else ""
            findings.error(
                "UNKNOWN_DIMENSION", f"{field}[{name!r}]", f"{lack} capacity for {name!r}{hint}", id
            )


def check_window(window: Window, field: str, id: str, findings: Findings) -> None:
    if window.start > window.end:
        findings.error("EMPTY_WINDOW", field, "ends before it starts", id)
    elif abs(window.start) > LONGEST_TIME:
        findings.error("OUT_OF_RANGE", field, "is centuries from the start of the problem", id)


def check_windows(windows: Sequence[Window], most: int, field: str, id: str, findings: Findings) -> None:
    if len(windows) > most:
        findings.error("TOO_MANY", field, f"has {len(windows)}; the limit is {most}", id)
    for index, window in enumerate(windows):
        check_window(window, f"{field}[{index}]", id, findings)
    for index, (earlier, later) in enumerate(pairwise(windows), 1):
        if later.start < earlier.end:
            findings.error(
                "OVERLAPPING_WINDOWS", f"{field}[{index}]", "starts before the one before it ends", id
            )
