"""Keeps ids from being run as formulas when a spreadsheet opens a CSV file."""

import re

_FORMULA = re.compile(r"'*\s*[=+@-]|'*[\t\r]")


def guarded(text: str) -> str:
    """A spreadsheet runs a CSV cell that starts like a formula, unless an apostrophe comes first."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text[1:]) else text
