"""The part of the programme that says which sites are open, when, and in which size."""

from typing import NamedTuple

import numpy as np

from haulage.network.model import Indices, Problem
from haulage.network.search.general.programme import Builder, Role, spread


class Openings(NamedTuple):
    """Columns."""

    is_open: Indices  # by site; -1 where that has no consequence
    has_size: Indices  # by size
    is_open_as: Indices  # by period and size
    sized_site: Indices  # the site of each of those


def add_openings(builder: Builder, problem: Problem) -> Openings:
    sites, places, is_candidate = problem.sites, problem.places, problem.is_candidate
    is_limited = (
        problem.has_sizes | (sites.min_throughput_if_open > 0) | (sites.co2 > 0) & (problem.max_co2 < np.inf)
    )
    for group in problem.groups:
        problem.by_period(is_limited)[:, group.places] |= group.max_open < len(group.places)
    site = np.flatnonzero(is_candidate)
    columns = builder.columns(
        np.where(is_limited[site], Role.CHOICE, Role.CHARGE),
        site,
        sites.open_cost[site] + problem.co2_cost * sites.co2[site],
        ~sites.closed[site],
        lower=sites.forced_open[site],
    )
    is_open = spread(is_candidate, columns)

    before = np.concatenate([np.full(problem.place_count, -1), is_open[: -problem.place_count]])
    initially = np.concatenate([places.initially_open, np.zeros(len(before) - problem.place_count)])
    for cost, sign in ((places.startup_cost, 1.0), (places.closing_cost, -1.0)):
        site = np.flatnonzero(problem.by_site(cost))
        rows = builder.rows(upper=sign * initially[site].astype(np.float64))
        builder.add(rows, is_open[site], sign)
        builder.add(rows, before[site], -sign)
        builder.add(rows, builder.columns(Role.OTHER, site, problem.by_site(cost)[site], 1.0), -1.0)
    rows = builder.rows_at(problem.by_site(places.stays_open) & (before >= 0) & ~sites.closed, lower=0.0)
    builder.add(rows, is_open)
    builder.add(rows, before, -1.0)
    first = problem.by_period(~sites.closed).argmax(axis=0) * problem.place_count + np.arange(
        problem.place_count
    )
    at_first = is_open[problem.by_site(first)]
    rows = builder.rows_at(
        problem.by_site(places.open_throughout) & ~sites.closed & (is_open != at_first), 0.0, 0.0
    )
    builder.add(rows, is_open)
    builder.add(rows, at_first, -1.0)

    _add_groups(builder, problem, is_open)
    return _add_sizes(builder, problem, is_open)


def _add_groups(builder: Builder, problem: Problem, is_open: Indices) -> None:
    # One site too many or too few weighs as much as all the goods.
    weight, periods = 1 + float(problem.quantities.demand.sum()), problem.period_count
    for group in problem.groups:
        if group.has_limits:
            rows = builder.rows(np.full(periods, group.min_open or -np.inf), group.max_open, is_quota=True)
            builder.add(rows[:, None], problem.by_period(is_open)[:, group.places])
            forced = problem.by_period(problem.sites.forced_open)[:, group.places].sum(axis=1)
            for sign, most in ((1.0, group.min_open), (-1.0, np.maximum(forced - group.max_open, 0))):
                breach = builder.columns(Role.BREACH, np.full(periods, -1), 0.0, weight * most)
                builder.add(rows, breach, sign / weight)


def _add_sizes(builder: Builder, problem: Problem, is_open: Indices) -> Openings:
    sizes = problem.sizes
    has_size = builder.columns(Role.CHOICE, sizes.place, 0.0, 1.0)
    one_size = builder.rows_at(problem.has_sizes[: problem.place_count], upper=1.0, is_quota=True)
    builder.add(one_size[sizes.place], has_size)

    site = problem.place_count * np.arange(problem.period_count)[:, None] + sizes.place
    is_open_as = builder.columns(Role.OTHER, site, sizes.open_cost, 1.0).reshape(site.shape)
    only_if_chosen = builder.rows(upper=np.zeros(site.shape)).reshape(site.shape)
    builder.add(only_if_chosen, is_open_as)
    builder.add(only_if_chosen, has_size, -1.0)
    in_some_size = builder.rows_at(problem.has_sizes, 0.0, 0.0)
    builder.add(in_some_size, is_open, -1.0)
    builder.add(in_some_size[site], is_open_as)
    return Openings(is_open, has_size, is_open_as, site)
