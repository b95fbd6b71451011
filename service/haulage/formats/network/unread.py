"""Warns of the columns that were left out: of each that may matter, and of all the notes at once."""

import shlex
from collections.abc import Iterable

from haulage.formats.network.cells import holds_numbers, is_total
from haulage.formats.network.measures import AMOUNT_WORDS, LENGTH_WORDS
from haulage.formats.tables.columns import Table
from haulage.formats.tables.headings import names_money, word_set, words_of

_COSTS = word_set("cost costs price rate fee charge tariff rent penalty toll duty tax discount freight")
_LIMITS = word_set("capacity cap max maximum min minimum limit supply demand stock quantity qty lead")
_UNITS = word_set(AMOUNT_WORDS, LENGTH_WORDS)
_LABELS = word_set(
    "note notes comment comments remark remarks address street zip postcode postal plz phone tel id code no"
)
_WINDOWS = word_set("window windows")
_MOST_LISTED = 8


def warn_of_unread_columns(tables: Iterable[Table]) -> None:
    notes: list[tuple[Table, str]] = []
    for table in tables:
        for position in table.unread_columns():
            heading = table.headings[position]
            if _WINDOWS.intersection(words_of(heading)) and table.sample(position, 1):
                message = (
                    f"the column {heading!r} was left out, since neither a network nor the routes made from "
                    f"it have time windows; --column {shlex.quote(f'{heading}=ignore')} silences this"
                )
                table.findings.warn("UNKNOWN_COLUMN", table.source, message)
            elif doubt := _doubt(table, position):
                message = (
                    f"the column {heading!r} {doubt}, but was left out, so the plan takes no account of it; "
                    f"to have it read, give it a heading from the manual, or say which it is with "
                    f"--column {shlex.quote(f'{heading}=HEADING')}"
                )
                table.findings.warn("UNKNOWN_COLUMN", table.source, message)
            else:
                notes.append((table, heading))
        for position in (at for at, heading in enumerate(table.headings) if not heading):
            if not table.is_read(position) and table.sample(position, 1):
                message = f"column {position + 1} has no heading, and was left out"
                table.findings.warn("UNKNOWN_COLUMN", table.source, message)
    if notes:
        _warn_of_notes(notes)


def _warn_of_notes(notes: list[tuple[Table, str]]) -> None:
    headings, table = list(dict.fromkeys(heading for _, heading in notes)), notes[0][0]
    listed = ", ".join(map(repr, headings[:_MOST_LISTED]))
    if len(headings) > _MOST_LISTED:
        listed += f" and {len(headings) - _MOST_LISTED:,} more"
    flag = f"--column {shlex.quote(f'{headings[0]}=ignore')}"
    place = table.source if all(each is table for each, _ in notes) else "the tables"
    table.findings.warn("UNKNOWN_COLUMN", place, f"left out as notes: {listed}; {flag} silences one")


def _doubt(table: Table, position: int) -> str:
    """Empty for a column that is only for people."""
    heading = table.headings[position]
    words = set(words_of(heading))
    if not table.sample(position, 1):
        return ""
    if words & _COSTS or names_money(heading):
        return "looks like a cost"
    if words & _LIMITS:
        return "looks like a limit"
    if words & _LABELS or (len(words) == 1 and is_total(heading)):
        return ""
    return "may be a cost or a limit" if words & _UNITS or holds_numbers(table, position) else ""
