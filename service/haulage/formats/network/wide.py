"""Finds a sheet's columns of supply and demand, which may be one for each product, period or site."""

import re
from typing import NamedTuple

from haulage.formats.network.cells import holds_numbers, is_total
from haulage.formats.network.draft import Draft
from haulage.formats.network.periods import looks_like_a_period, period_name
from haulage.formats.tables.columns import Table

_BESIDE = re.compile(r"(demand|supply)[\s_(\[-]+(.+?)[)\]]?|(.+?)[\s_-]+(demand|supply)", re.IGNORECASE)


class Spread(NamedTuple):
    """A column whose heading says what a row would otherwise say."""

    position: int
    field: str
    product: str = ""
    period: str = ""
    site: str = ""


def spread_columns(table: Table, side: str, is_only_amounts: bool, draft: Draft) -> list[Spread]:
    """`side` is supply or demand if the sheet's name says which it has. It may have nothing else."""
    for field in ("supply", "demand"):
        _name_those_beside(table, field, draft)
    if side and not any(column.partition(":")[0] == side for column in table.columns):
        _name_the_bare(table, side, is_only_amounts, draft)
    found = []
    for position, column in enumerate(table.columns):
        field, _, own = period_name(column).partition(":")
        if not own:
            continue
        if not table.has("id") and not table.has("site"):
            found.append(Spread(position, field, site=own))
        elif ":" in own and not looks_like_a_period(own):
            product, _, period = own.partition(":")
            found.append(Spread(position, field, product.strip(), period.strip()))
        elif table.has("product") or (not table.has("period") and _is_period(own, draft)):
            found.append(Spread(position, field, period=own))
        else:
            spellings = {name.casefold(): name for name in draft.known_products}
            name = own if own in draft.known_products else spellings.get(own.casefold(), own)
            draft.known_products.add(name)
            found.append(Spread(position, field, name))
    return found


def _name_those_beside(table: Table, field: str, draft: Draft) -> None:
    """As `Demand Jan` and `Rice demand`. A lone `Demand 2030` is simply the demand."""
    if table.has(field):
        return
    named = {
        position: found[2] or found[3]
        for position in table.free_columns()
        if (found := _BESIDE.fullmatch(table.headings[position]))
        and (found[1] or found[4]).lower() == field
        and holds_numbers(table, position)
    }
    for position, own in named.items():
        is_plain = len(named) == 1 and not _is_product(own, draft)
        table.assign(position, field if is_plain else f"{field}:{own}")


def _name_the_bare(table: Table, side: str, is_only_amounts: bool, draft: Draft) -> None:
    free = [
        at for at in table.free_columns() if holds_numbers(table, at) and not is_total(table.headings[at])
    ]
    known = [
        at for at in free if _is_period(table.headings[at], draft) or _is_product(table.headings[at], draft)
    ]
    has_periods = any(_is_period(table.headings[at], draft) for at in known)
    chosen = free if is_only_amounts and not has_periods else known
    for position in chosen:
        is_plain = len(chosen) == 1 and not _is_product(table.headings[position], draft)
        is_plain &= table.has("id") or table.has("site")
        table.assign(position, side if is_plain else f"{side}:{table.headings[position]}")


def _is_period(name: str, draft: Draft) -> bool:
    if draft.listed_periods:
        return period_name(name) in draft.listed_periods
    is_count = name.isdecimal() and len(name) < 3
    return not _is_product(name, draft) and (is_count or looks_like_a_period(name))


def _is_product(name: str, draft: Draft) -> bool:
    return name.casefold() in map(str.casefold, draft.known_products)
