"""Chooses the days of a period on which each customer is visited."""

import cmath
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from haulage.formats.last_stage.goods import Drop
from haulage.formats.last_stage.options import LastStageOptions


def visit_days(
    wanted: Sequence[Drop], offsets: Mapping[str, complex], options: LastStageOptions
) -> dict[str, list[int]]:
    """By customer, from 0 and evenly spaced. Neighbours share their days, and the days get like loads."""
    days, by_count = options.days, defaultdict[int, list[Drop]](list)
    for drop in sorted(wanted, key=lambda each: cmath.phase(offsets[each.customer])):
        by_count[_count_of_visits(drop, options)].append(drop)
    areas = [
        (math.fsum(each.quantity for each in arc) / count, count, arc)
        for count, circle in by_count.items()
        for arc in _arcs(circle, days // math.gcd(days, count))
    ]
    loads, chosen = [0.0] * days, dict[str, list[int]]()
    for load, count, arc in sorted(areas, key=lambda area: -area[0]):
        patterns = (
            sorted((first + visit * days // count) % days for visit in range(count))
            for first in range(days // math.gcd(days, count))
        )
        lightest = min(patterns, key=lambda pattern: sum(loads[day] for day in pattern))
        for day in lightest:
            loads[day] += load
        chosen |= {each.customer: lightest for each in arc}
    return chosen


def _count_of_visits(wanted: Drop, options: LastStageOptions) -> int:
    most = options.visits or options.days
    if not options.min_drop:
        return most
    least = math.ceil(options.min_drop) if wanted.is_whole else options.min_drop
    return max(1, int(min(most, wanted.quantity / least + 1e-9)))


def _arcs(circle: Sequence[Drop], count: int) -> list[list[Drop]]:
    """At most so many runs of neighbours, of about equal quantity."""
    arcs, passed = defaultdict[int, list[Drop]](list), 0.0
    whole = math.fsum(each.quantity for each in circle) or 1
    for drop in circle:
        arcs[min(count - 1, int(count * (passed + drop.quantity / 2) / whole))].append(drop)
        passed += drop.quantity
    return list(arcs.values())
