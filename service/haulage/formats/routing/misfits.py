"""Sets aside what cannot act as its heading suggests, since people keep notes under such headings too."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from haulage.core.diagnostics import Diagnostic
from haulage.formats.routing.cells import rows_in_words
from haulage.formats.routing.matrix_tables import holds_costs
from haulage.formats.routing.places import COORDINATES
from haulage.formats.routing.relations import RELATION_TABLES
from haulage.formats.routing.times import column_flag
from haulage.formats.routing.vocabulary.guesses import is_rule
from haulage.formats.tables.columns import ATTRIBUTE, Table

_NO_ROW = 0  # for a fault of a whole column or table


class Suspect(NamedTuple):
    """What may be set aside: a column, or without a `position` whole rows."""

    table: str
    position: int | None = None


Misfits = Mapping[Suspect, Mapping[int, str]]  # the causes, by the number of the row


class Trial(NamedTuple):
    tables: Mapping[str, Table]
    guesses: Sequence[Suspect]  # the columns whose headings are not exact, and that no flag names
    limits: Collection[Suspect]  # plain loads and their capacities, without which a plan overloads vehicles
    errors: Sequence[Diagnostic]
    of_flags: Sequence[Diagnostic] = ()  # the errors of flags that do not go with the tables
    obstacles: Sequence[Diagnostic] = ()  # why the method or the roads at hand cannot solve a valid problem

    @property
    def objections(self) -> list[Diagnostic]:
        return [*self.errors, *self.of_flags, *self.obstacles]


Reader = Callable[[Misfits], Trial]


def find_misfits(first: Trial, read_without: Reader) -> Misfits:
    """As little as makes the tables valid: cells of rules, then other guessed cells, then whole columns."""
    of_rules, before = _misfit_cells(first, {}, lambda each: rules(each.tables), read_without)
    misfits, trial = _misfit_cells(before, of_rules, _rules_and_guesses, read_without)
    if trial.objections and (columns := _misfit_columns(first, misfits, read_without)):
        return columns
    # If the absence of the cells causes errors of its own, the cells are what is to be mended.
    return misfits if {*trial.errors, *trial.of_flags} <= set(before.objections) else of_rules


def set_aside(tables: dict[str, Table], misfits: Misfits) -> None:
    """Before the tables are interpreted. Warns of all that it does."""
    for (name, position), causes in misfits.items():
        if (table := tables.get(name)) is None:
            continue
        if position is not None:
            _keep_as_text(table, position, causes)
        elif _NO_ROW in causes:
            message = f"cannot be read as a table of a routing problem, and was left out. {_first(causes)}"
            table.findings.warn("UNKNOWN_TABLE", tables.pop(name).source, message)
        else:
            table.drop_rows(causes)
            message = f"the plan does not heed {rows_in_words(sorted(causes))}. {_first(causes)}"
            table.findings.warn("UNHEEDED_CELLS", table.source, message)


def _keep_as_text(table: Table, position: int, causes: Mapping[int, str]) -> None:
    heading, flag = table.heading(position), column_flag(table, position, ATTRIBUTE)
    if _NO_ROW in causes or _filled(table, position) <= causes.keys():
        table.keep_as_text(position)
        message = (
            f"the column {heading!r} cannot act as a rule, so it stays text and the plan does not heed it. "
            f"{_first(causes).removeprefix(table.source + ': ')}. If that is meant: {flag}"
        )
        table.findings.warn("UNHEEDED_COLUMN", table.source, message)
    else:
        table.keep_cells_as_text(position, causes)
        message = (
            f"is not heeded in {rows_in_words(sorted(causes))}, where it stays text and the plan is made "
            f"as if it were empty; the other rows are heeded. {_first(causes)}. "
            f"If the whole column is only for people to read: {flag}"
        )
        table.findings.warn("UNHEEDED_CELLS", f"{table.source}, column {heading}", message)


def _first(causes: Mapping[int, str]) -> str:
    row = min(causes)
    return causes[row] if row == _NO_ROW else f"Row {row}: {causes[row]}"


def rules(tables: Mapping[str, Table]) -> list[Suspect]:
    """Not what the user has named with --column. Groups come last, as other rules may need them."""
    whole = [
        Suspect(name)
        for name, table in tables.items()
        if holds_costs(table) or (name in RELATION_TABLES and table.has("kind") and not table.renamed)
    ]
    columns = [
        (column == "groups", Suspect(name, at))
        for name, table in tables.items()
        for at, column in enumerate(table.columns)
        if table.is_read(at) and not table.is_told(at) and is_rule(column, table.headings[at], table.columns)
    ]
    return whole + [suspect for _, suspect in sorted(columns, key=lambda each: each[0])]


def _rules_and_guesses(trial: Trial) -> list[Suspect]:
    """No row can do without its own place, nor without its load or its room."""
    guesses = (
        each
        for each in trial.guesses
        if _read_as(trial, each) not in ("", *COORDINATES) and each not in trial.limits
    )
    return list(dict.fromkeys((*rules(trial.tables), *guesses)))


def _read_as(trial: Trial, suspect: Suspect) -> str:
    return (
        suspect.table if suspect.position is None else trial.tables[suspect.table].columns[suspect.position]
    )


def _misfit_cells(
    trial: Trial, misfits: Misfits, suspects_in: Callable[[Trial], list[Suspect]], read_without: Reader
) -> tuple[Misfits, Trial]:
    """Setting a cell aside can leave half a rule in another, so this goes on until nothing more helps."""
    while trial.errors:
        suspects = suspects_in(trial)
        more = _named(trial, suspects, misfits) or _found_by_trying(trial, suspects, misfits, read_without)
        if not more:
            break
        trial = read_without(misfits := _joined(misfits, more))
    return misfits, trial


def _misfit_columns(first: Trial, cells: Misfits, read_without: Reader) -> Misfits:
    """If the tables are valid without any guess, puts back each that keeps them so."""
    aside = dict.fromkeys((*first.guesses, *rules(first.tables)), "")

    def without(suspects: Collection[Suspect]) -> Misfits:
        return {**cells, **{each: {_NO_ROW: aside[each]} for each in suspects}}

    if not aside:
        return {}
    others = [each for each in aside if each not in first.limits]
    trial = read_without(without(others))
    if not trial.objections:
        aside = dict.fromkeys(others, "")
    elif trial.errors or read_without(without(aside)).objections:  # limits yield only to a flag or a method
        return {}
    for group in _groups_to_put_back(first, aside):
        if objections := read_without(without([each for each in aside if each not in group])).objections:
            aside.update(dict.fromkeys(group if len(group) == 1 else (), str(objections[0])))
        else:
            for each in group:
                del aside[each]
    return without(aside)


def _groups_to_put_back(first: Trial, aside: Collection[Suspect]) -> Iterator[Sequence[Suspect]]:
    """Of what is still `aside`: all mere text, each alone, then pairs, as a latitude needs its longitude."""
    if texts := [each for each in aside if not _read_as(first, each)]:
        yield texts
    for size in (1, 2):
        yield from (group for group in combinations(aside, size) if all(each in aside for each in group))


def _named(trial: Trial, suspects: Sequence[Suspect], known: Misfits) -> Misfits:
    """The suspects that the errors point at."""
    found = defaultdict[Suspect, dict[int, str]](dict)
    for suspect in suspects:
        table = trial.tables[suspect.table]
        for error in trial.errors:
            row = _row_in(table, error.field)
            if suspect.position is not None:
                heading = table.heading(suspect.position)
                is_named = error.field == f"{table.source}, row {row}, column {heading}"
            elif holds_costs(table):
                is_named, row = bool(row) or error.field == table.source, _NO_ROW
            else:
                is_named = bool(row := row or _row_in(table, error.message))
            if is_named and row not in known.get(suspect, ()):
                found[suspect].setdefault(row, error.message if row else str(error))
    filled = {each: _open_rows(trial, each, known) for each in found}
    return {
        each: kept
        for each, causes in found.items()
        if (kept := {row: cause for row, cause in causes.items() if row in filled[each]})
    }


def _found_by_trying(
    trial: Trial, suspects: Sequence[Suspect], known: Misfits, read_without: Reader
) -> Misfits:
    """An error may lie in another cell than its cause. The first column whose absence mends it has that."""
    all_rules = set(rules(trial.tables))
    for suspect in suspects:
        if suspect.position is None:
            continue
        table, rows = trial.tables[suspect.table], _open_rows(trial, suspect, known)
        for is_whole in (False, True) if suspect in all_rules else (False,):
            errors = {
                each: row
                for each in trial.errors
                if (row := _row_in(table, each.field)) in rows and is_whole == (row == _NO_ROW)
            }
            if not errors:
                continue
            absent = {suspect: dict.fromkeys(errors.values(), "")}
            left = set(read_without(_joined(known, absent)).errors)
            mended = {
                row: str(each).removeprefix(f"{table.source}, row {row}").lstrip(",: ")
                for each, row in reversed(errors.items())  # so that the first cause is kept
                if each not in left
            }
            if mended:
                return {suspect: mended}
    return {}


def _open_rows(trial: Trial, suspect: Suspect, known: Misfits) -> Collection[int]:
    """Those that are still to be set aside."""
    return (_filled(trial.tables[suspect.table], suspect.position) | {_NO_ROW}) - set(known.get(suspect, ()))


def _filled(table: Table, position: int | None) -> set[int]:
    texts = ["whole"] * len(table) if position is None else table.peek(position)
    return {table.row_number(row) for row, text in enumerate(texts) if text}


def _row_in(table: Table, text: str) -> int:
    found = re.search(rf"(?:^| in ){re.escape(table.source)}, row ([0-9]+)", text)
    return int(found[1]) if found else _NO_ROW


def _joined(misfits: Misfits, more: Misfits) -> Misfits:
    return {each: {**misfits.get(each, {}), **more.get(each, {})} for each in (*misfits, *more)}
