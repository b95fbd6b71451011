"""Warnings about routing tables that are legal, but unlikely to be meant as they were read."""

import re
import statistics
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches

from haulage.formats.routing.cells import pass_over, rows_in_words, seconds_in, warn_of_rival
from haulage.formats.routing.loads import LOAD, dimension_in, likely_capacity, likely_load
from haulage.formats.routing.times import column_flag, day_columns
from haulage.formats.routing.vocabulary.depots import DEPOTS
from haulage.formats.routing.vocabulary.guesses import RULES
from haulage.formats.routing.vocabulary.stops import LATITUDE, LONGITUDE, PICKUP_END
from haulage.formats.routing.vocabulary.units import MINUTES
from haulage.formats.routing.vocabulary.vehicles import VEHICLES
from haulage.formats.tables.clock import format_duration
from haulage.formats.tables.columns import Table, plain_name
from haulage.formats.tables.headings import Meaning, names_money, word_set, words_of
from haulage.formats.tables.numbers import is_bare_number
from haulage.v1.routing_pb2 import RoutingProblem

_LIMIT_WORDS = word_set(
    "max maximum min minimum limit capacity window tw slot earliest latest deadline due duration service",
    "time hours hrs minutes mins seconds shift break speed cost penalty rate load demand qty quantity",
    "overtime setup per",
)
_RULE_WORDS = word_set("priority skills skill requires required needs")  # whose cells are words
_PAST_WORDS = word_set("order ordered created placed updated modified booked")  # whose times limit nothing
_REMARKS = word_set(
    "at local agreed planned expected usual typical default standard average avg approx allowed our own",
    "net gross incl excl including excluding vat tax",
)
_COORDINATE_WORDS = {"latitude": word_set(LATITUDE), "longitude": word_set(LONGITUDE)}
_CLOCK = re.compile(r"(?<![0-9])[0-9]{1,2}(:[0-9]{2}|h([0-9]{2})?\b| ?([ap]\.?m|uhr)\b)", re.IGNORECASE)
_SHORTEST_SERVICE, _LONGEST_SERVICE = 3, 7200  # that is usual, in seconds


def warn_of_unread_limits(table: Table, vocabulary: Sequence[Meaning]) -> None:
    """Before the columns that are left become attributes."""
    told_of = [each.message for each in table.findings.warnings if each.reason == "NO_CAPACITY"]
    for position in table.unread_columns():
        heading, sample = table.headings[position], table.sample(position)
        if position in table.renamed or not sample or any(f" for {heading}, " in each for each in told_of):
            continue
        name = _name_of(words_of(heading), sample, vocabulary)
        has_rival = name != "id" and table.has(name)
        if doubt := _misplaced(table, position, vocabulary):
            pass_over(table, position, doubt)
        elif has_rival and (table.is_told(name) or _looks_like_a_rule(heading, sample, vocabulary)):
            warn_of_rival(table, position, name)
        elif doubt := _unfit_for_its_rule(table, position, vocabulary):
            pass_over(table, position, doubt, "If that is meant")
        elif (ours := _likely_meaning(table, position, vocabulary)) or _looks_like_a_rule(
            heading, sample, vocabulary
        ):
            doubt = (
                "looks like a limit or a cost, but is not understood, so the plan does not heed it. "
                f"If it is one, say which: {column_flag(table, position, ours or 'OURS')}"
            )
            pass_over(table, position, doubt)


def warn_of_several_days(table: Table) -> None:
    for position in day_columns(table):
        if len(days := set(table.sample(position, None))) > 1:
            message = (
                f"has {len(days):,} different days, but all rows are planned together; keep those of one day"
            )
            table.findings.warn("SEVERAL_DAYS", f"{table.source}, column {table.headings[position]}", message)


def warn_of_pairs(table: Table, types: Sequence[str | None], place_ids: Sequence[str]) -> None:
    """A column that ties each pickup to one delivery elsewhere most likely names shipments."""
    if table.has("shipment") or "pickup" not in types:
        return
    for position in range(len(table.headings)):
        rows = defaultdict[str, list[int]](list)
        for row, text in enumerate(table.peek(position)):
            rows[text].append(row)
        groups = [
            group for text, group in rows.items() if text and any(types[row] == "pickup" for row in group)
        ]
        are_pairs = len(groups) == types.count("pickup") and all(
            len({place_ids[row] for row in group}) == len(group) == 2 for group in groups
        )
        if are_pairs and table.columns[position] in ("", "id") and position not in table.renamed:
            message = (
                "pairs each pickup with a delivery, but goods go to and from the depot; if they go from "
                f"the one to the other, say so: {column_flag(table, position, 'shipment')}"
            )
            place = f"{table.source}, column {table.headings[position]}"
            table.findings.warn("LOOKS_LIKE_SHIPMENTS", place, message)
            return


def warn_of_degrees(table: Table, problem: RoutingProblem) -> None:
    """Degrees have decimals, and lie close together far from the origin."""
    points = [(each.point.x_km, each.point.y_km) for each in problem.locations if each.HasField("point")]
    if len(points) < 2 or not table.has("x") or table.unit("x"):
        return
    xs, ys = zip(*points, strict=True)
    east, north = max(map(abs, xs)), max(map(abs, ys))
    spread = max(max(xs) - min(xs), max(ys) - min(ys))
    has_decimals = 2 * sum(round(value, 1) != value for value in xs + ys) >= len(xs)
    if has_decimals and max(east, north) <= 180 and min(east, north) <= 90 and 2 * spread < max(east, north):
        names = ("longitude", "latitude") if north <= 90 else ("latitude", "longitude")
        flags = " ".join(column_flag(table, *each) for each in zip("xy", names, strict=True))
        message = f"x and y were read as kilometres, but look like degrees; if they are, say so: {flags}"
        table.findings.warn("LOOKS_LIKE_DEGREES", table.source, message)


def warn_of_service_unit(table: Table, column: str) -> None:
    unit, lengths = table.unit(column), []
    for text in table.sample(column, 1000):
        with suppress(ValueError):
            lengths.append((seconds_in(table, column, text), text))
    usual, text = statistics.median_low([each for each in lengths if each[0]] or [(60, "")])
    is_long = usual >= _LONGEST_SERVICE * (2 if unit else 1) and unit in (None, MINUTES)
    if is_long and is_bare_number(text):
        read_as, meant, name = "minutes", "seconds", "seconds"
    elif is_long and ":" in text:
        read_as, meant, name = "hours and minutes", "minutes and seconds", "mmss"
    elif usual < _SHORTEST_SERVICE and not unit and is_bare_number(text):
        read_as, meant, name = "minutes", "a spreadsheet's fractions of a day", "days"
    else:
        return
    message = (
        f"was read as {read_as}, but a usual stop would then take {format_duration(usual)}; if these are "
        f"{meant}, say so: {column_flag(table, column, column.replace('minutes', name))}"
    )
    reason = "LOOKS_LIKE_SECONDS" if is_long else "GUESSED_UNIT"
    table.findings.warn(reason, f"{table.source}, column {table.heading(column)}", message)


def _misplaced(table: Table, position: int, vocabulary: Sequence[Meaning]) -> str:
    """What to do about a column whose like is given in another way."""
    words, sample = set(words_of(table.headings[position])), table.sample(position)
    if axes := [
        name for name, its_words in _COORDINATE_WORDS.items() if words & its_words and _are_figures(sample)
    ]:
        ours = PICKUP_END + (axes[0] if len(axes) == 1 else "coordinates")
        advice = (
            f"If goods are collected there: {column_flag(table, position, ours)}"
            if any(each.name == ours for each in vocabulary)
            else "If a vehicle starts there, make it a row of the stops, and put its id in a column `start`"
        )
        return f"looks like coordinates, but no route goes there. {advice}"
    if words & {"timezone", "tz"} or words == {"time", "zone"}:
        return "names time zones, but is not read. If times are local, give theirs with --time-zone"
    if (words & {"uom"} or words in ({"unit"}, {"unit", "measure"})) and table.named_columns(LOAD):
        return "names units, but is not read. If they are the loads', write them in their cells, as in 12 kg"
    return ""


def _unfit_for_its_rule(table: Table, position: int, vocabulary: Sequence[Meaning]) -> str:
    """Of a vague heading, such as `Split` or `Due`, with too few cells that fit."""
    heading, sample, texts = table.headings[position], table.sample(position), table.peek(position)
    for rule in vocabulary:
        if table.has(rule.name) or rule.suits(sample):
            continue
        if rule.name not in RULES and not any(map(rule.fits, sample)):
            continue
        if replace(rule, fits=bool).match(words_of(heading), sample):
            rows = [table.row_number(row) for row, text in enumerate(texts) if text and not rule.fits(text)]
            if len(rows) < sum(map(bool, texts)) or not _looks_like_a_rule(heading, sample, vocabulary):
                return (
                    f"does not read as {rule.name} in {rows_in_words(rows)}, so all of it stays text "
                    "and the plan does not heed it"
                )
    return ""


def _looks_like_a_rule(heading: str, sample: Sequence[str], vocabulary: Sequence[Meaning]) -> bool:
    words = words_of(heading)
    are_times = 2 * sum(map(_is_time, sample)) > len(sample) and _PAST_WORDS.isdisjoint(words)
    is_key = words[-1:] in (["no"], ["id"], ["ref"], ["code"])
    is_limit = _are_figures(sample) and bool(dimension_in(heading) or _LIMIT_WORDS.intersection(words))
    names_a_vehicle = "vehicle" in words and vocabulary is not VEHICLES
    return are_times or (is_limit and not is_key) or names_a_vehicle or not _RULE_WORDS.isdisjoint(words)


def _likely_meaning(table: Table, position: int, vocabulary: Sequence[Meaning]) -> str:
    """Of a heading that is misspelt, or is ours but for a remark. Any other word may change its sense."""
    heading, sample = table.headings[position], table.sample(position)
    spare = {each.name: each for each in vocabulary if not table.has(each.name) and each.name != "id"}
    if misspelt := get_close_matches(plain_name(heading), spare.keys() - {plain_name(heading)}, 1, 0.9):
        return misspelt[0]
    if not _looks_like_a_rule(heading, sample, vocabulary):
        return ""
    words = [word for word in words_of(heading) if word not in _REMARKS]
    if (meaning := spare.get(_name_of(words, sample, vocabulary))) and meaning.suits(sample):
        return meaning.name_for(words)
    if vocabulary is DEPOTS and (dimension := dimension_in(heading)) and not names_money(heading):
        return f"capacity:{dimension}"
    return (likely_capacity if vocabulary is VEHICLES else likely_load)(table, position)


def _name_of(words: Sequence[str], sample: Sequence[str], vocabulary: Sequence[Meaning]) -> str:
    return next((match.name for each in vocabulary if (match := each.match(words, sample))), "")


def _is_time(text: str) -> bool:
    """As opposed to a note that mentions one."""
    return bool(_CLOCK.search(text)) and sum(map(str.isalpha, text)) < 12


def _are_figures(sample: Sequence[str]) -> bool:
    return 2 * sum(any(map(str.isdigit, text)) and len(text) < 30 for text in sample) > len(sample)
