"""The table of settings: a name and a value on each row."""

from dataclasses import fields, replace
from typing import Any

from haulage.formats.network import cells, vocabulary
from haulage.formats.network.draft import Draft
from haulage.formats.network.options import RANGES, NetworkOptions
from haulage.formats.tables.columns import Table
from haulage.formats.tables.headings import words_of

_OF_THE_PROBLEM = ("currency", "co2_cost_per_kg", "max_co2_kg")
_COUNTS = ("min_open", "max_open", "new_sites")


def read_settings(table: Table, options: NetworkOptions, draft: Draft) -> NetworkOptions:
    """Returns the options with the table's values where no flag gives one."""
    given: dict[str, Any] = {}
    for label, text, place in _pairs(table):
        if not (name := vocabulary.meaning_of(label, vocabulary.SETTINGS)):
            known = ", ".join(each.name for each in vocabulary.SETTINGS)
            message = f"{label!r} is not a setting, so the plan takes no account of it; there are {known}"
            draft.findings.warn("UNKNOWN_FIELD", place, message)
        elif name in given:
            draft.findings.error("DUPLICATE_ID", place, "is given twice", name)
        elif text:
            try:
                given[name] = text if name == "currency" else _value(table, name, label, text, place, draft)
                draft.origins[name] = place
            except ValueError as error:
                draft.findings.error("UNREADABLE_CELL", place, str(error))
    given = {name: value for name, value in given.items() if value is not None}
    for name in given.keys() & _OF_THE_PROBLEM:
        setattr(draft.problem, name, given.pop(name))
    unset = {each.name for each in fields(options) if getattr(options, each.name) is None}
    return replace(options, **{name: value for name, value in given.items() if name in unset})


def _pairs(table: Table) -> list[tuple[str, str, str]]:
    """The headings may be left out, or be the settings themselves, over one row of values."""
    table.forget_meanings()
    used = [at for at, heading in enumerate(table.headings) if heading or table.sample(at, 1)]
    if not used:
        return []
    is_setting = [bool(vocabulary.meaning_of(table.headings[at], vocabulary.SETTINGS)) for at in used]
    if len(table) == 1 and is_setting[-1]:
        return [(table.headings[at], _read(table, at, "value")[0], table.place(0, at)) for at in used]
    if len(used) < 2:
        table.findings.error("MISSING_COLUMN", table.source, "needs a column of names and one of values")
        return []
    labels, texts = _read(table, used[0], "setting"), _read(table, used[1], "value")
    pairs = [
        (label, text, table.place(row)) for row, (label, text) in enumerate(zip(labels, texts, strict=True))
    ]
    return [(table.headings[used[0]], table.headings[used[1]], table.source)] * is_setting[0] + pairs


def _read(table: Table, position: int, name: str) -> list[str]:
    table.assign(position, name)
    return table.texts(name)


def _value(table: Table, name: str, label: str, text: str, place: str, draft: Draft) -> float | None:
    factor = draft.measures.factor(name, words_of(label), place)
    value = factor * cells.amount(text, table.number, name, draft.measures, place, factor)
    if "cost" in name:
        draft.measures.note_money([label, text], place)
    if not value < float("inf"):
        return None
    low, high = RANGES.get(name, RANGES["unmet_cost"])
    if not low <= value <= high or (name in _COUNTS and not value.is_integer()):
        raise ValueError(f"{text!r} is not a {'whole ' * (name in _COUNTS)}number from {low:g} to {high:g}")
    return int(value) if name in _COUNTS else value
