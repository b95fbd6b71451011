"""Writes out what a plan makes of each site, over all periods."""

import math
from collections.abc import Sequence

import numpy as np

from haulage.network.cost_to_serve import cost_to_serve
from haulage.network.evaluation import utilization
from haulage.network.model import Floats, Indices, total_by
from haulage.network.results import Evaluation
from haulage.v1 import network_pb2 as pb


def write_sites(plan: pb.NetworkPlan, evaluation: Evaluation) -> None:
    problem, use, sites = evaluation.problem, evaluation.sites, evaluation.problem.sites
    share, size_ids = utilization(problem, use), (*problem.sizes.ids, "")
    columns: tuple[np.ndarray, ...] = (
        problem.ever(use.open),
        problem.is_candidate,
        problem.by_period(use.size).max(axis=0),
        _by_place(evaluation, use.sent),
        _by_place(evaluation, use.received),
        np.fmax.reduce(problem.by_period(share), axis=0),
        sites.lat_lng,
        sites.point,
    )
    rows = zip(sites.ids, problem.places.names, *(column.tolist() for column in columns), strict=False)
    messages = []
    for id, name, is_open, is_candidate, size, sent, received, taken, lat_lng, point in rows:
        message = plan.sites.add(
            site_id=id,
            display_name=name,
            open=is_open,
            candidate=is_candidate,
            size_id=size_ids[size],
            sent=sent,
            received=received,
            utilization=None if math.isnan(taken) else taken,
        )
        set_coordinates(message, lat_lng, point)
        messages.append(message)
    for group in problem.groups:
        for place in group.places.tolist():
            messages[place].group_ids.append(group.id)
    _write_costs(messages, evaluation)
    _write_demand(messages, evaluation)
    _write_periods(messages, evaluation, share)


def set_coordinates(
    message: pb.SiteUse | pb.Opening, lat_lng: Sequence[float], point: Sequence[float]
) -> None:
    if not math.isnan(lat_lng[0]):
        message.lat_lng.latitude, message.lat_lng.longitude = lat_lng
    if not math.isnan(point[0]):
        message.point.x_km, message.point.y_km = point


def _write_costs(messages: list[pb.SiteUse], evaluation: Evaluation) -> None:
    items = {name: _by_place(evaluation, amounts) for name, amounts in evaluation.site_costs.items().items()}
    table = np.column_stack(list(items.values()))
    for place in np.flatnonzero(table.any(axis=1)).tolist():
        amounts = table[place].tolist()
        messages[place].costs.CopyFrom(
            pb.NetworkCosts(**dict(zip(items, amounts, strict=True)), total=math.fsum(amounts))
        )


def _write_demand(messages: list[pb.SiteUse], evaluation: Evaluation) -> None:
    problem = evaluation.problem
    totals = problem.quantities.demand, evaluation.sites.shortfall, cost_to_serve(evaluation)
    columns = *(_by_place(evaluation, amounts) for amounts in totals), *_sources(evaluation)
    for message, quantity, unmet, cost, source, km in zip(
        messages, *(c.tolist() for c in columns), strict=True
    ):
        if quantity:
            demand = message.demand
            demand.quantity, demand.unmet, demand.cost_to_serve = quantity, unmet, cost
            demand.main_source_id = problem.sites.ids[source] if source >= 0 else ""
            if not math.isnan(km):
                demand.distance_km = km


def _sources(evaluation: Evaluation) -> tuple[Indices, Floats]:
    """By place, the one that sends it the most or -1, and the mean length of the lanes that reach it."""
    lanes, use, places = evaluation.problem.lanes, evaluation.lanes, evaluation.problem.place_count
    sender, receiver = lanes.sender[use.lane] % places, lanes.receiver[use.lane] % places
    pairs, position = np.unique(receiver * places + sender, return_inverse=True)
    pairs = pairs[np.argsort(-total_by(position, use.load, len(pairs)), kind="stable")]
    served, first = np.unique(pairs // places, return_index=True)
    main, km = np.full(places, -1), np.full(places, np.nan)
    main[served] = pairs[first] % places
    carried, load = (
        total_by(receiver, amount, places) for amount in (use.load * lanes.km[use.lane], use.load)
    )
    km[served] = carried[served] / load[served]
    return main, km


def _write_periods(messages: list[pb.SiteUse], evaluation: Evaluation, share: Floats) -> None:
    problem, use = evaluation.problem, evaluation.sites
    sent, received, drawn, stock = (
        table.sum(axis=1) for table in (use.sent, use.received, use.drawn, use.stock)
    )
    is_listed = problem.ever(use.open | problem.is_candidate) & bool(problem.periods)
    for site in np.flatnonzero(problem.by_site(is_listed)).tolist():
        messages[site % problem.place_count].periods.add(
            period_id=problem.period_of(site),
            open=bool(use.open[site]),
            sent=sent[site],
            received=received[site],
            produced=drawn[site],
            stock=stock[site],
            utilization=None if math.isnan(share[site]) else share[site],
        )


def _by_place(evaluation: Evaluation, amounts: Floats) -> Floats:
    """The total over periods, and over products if there is a column for each."""
    by_site = amounts if amounts.ndim == 1 else amounts.sum(axis=1)
    return np.asarray(evaluation.problem.by_period(by_site).sum(axis=0))
