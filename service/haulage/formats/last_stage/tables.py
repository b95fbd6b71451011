"""A routed last stage as rows, for CSV files and workbooks."""

from collections.abc import Callable, Iterator, Sequence

from haulage.formats.last_stage.comparison import Figures, figures_by, figures_of, handed_over, unrouted
from haulage.formats.last_stage.jobs import SenderDay
from haulage.formats.plans.tables import Cells, Row, Rows, local_times, route_rows, visit_rows

_COMPARISON = (
    *("customers", "quantity", "vehicles", "distance_km", "lane_cost", "route_cost"),
    *("difference", "difference_percent", "unrouted", "unrouted_lane_cost"),
)


def comparison_rows(days: Sequence[SenderDay], by_period: bool = True, total: bool = False) -> Rows:
    keys = ("sender", "period") if by_period and any(day.sender.period for day in days) else ("sender",)
    yield *keys, *_COMPARISON
    groups = figures_by(days, lambda day: (day.sender.id, day.sender.period)[: len(keys)])
    for key, figures in groups.items():
        yield *key, *_figures(figures)
    if total:
        yield *("total", "")[: len(keys)], *_figures(figures_of(days))


def _figures(figures: Figures) -> Row:
    return (
        *(len(figures.customers), round(figures.quantity, 6), sum(figures.vehicles.values())),
        round(figures.distance_km, 3),
        *(round(amount, 2) + 0 for amount in (figures.lane_cost, figures.route_cost, figures.difference)),
        None if figures.share is None else round(100 * figures.share, 1) + 0,
        *(round(figures.unrouted, 6), round(figures.unrouted_lane_cost, 2)),
    )


def all_visit_rows(days: Sequence[SenderDay]) -> Rows:
    """As a routing plan's, with the quantity of each product."""
    return _stacked(days, _visits, ("vehicle", "sequence", "stop"))


def all_route_rows(days: Sequence[SenderDay]) -> Rows:
    return _stacked(days, _routes, ("vehicle",))


def unrouted_rows(days: Sequence[SenderDay]) -> Rows:
    def entries(day: SenderDay) -> Iterator[Cells]:
        for left in unrouted(day):
            yield dict(zip(heading, left._replace(lane_cost=round(left.lane_cost, 2)), strict=True))

    heading = ("customer", "product", "quantity", "lane_cost", "reason", "why")
    return _stacked(days, entries, heading)


def _visits(day: SenderDay) -> Iterator[Cells]:
    plan, visits = day.job.plan.routing, handed_over(day)
    for cells in _by_heading(visit_rows(plan.routes, local_times(plan, with_offset=True))):
        goods = {} if cells["kind"] == "rest" else next(visits)[2]
        cells.pop("Goods", None)
        yield cells | {f"quantity:{product}": amount for product, amount in goods.items()}


def _routes(day: SenderDay) -> Iterator[Cells]:
    vehicles = {each.id: each for each in day.problem.vehicles}
    rows = route_rows(day.job.plan.routing, with_offset=True, vehicles=vehicles.values(), for_people=True)
    for cells in _by_heading(rows):
        vehicle = vehicles[str(cells["vehicle"])]
        yield cells | {
            name: round(getattr(vehicle, name), 6) for name in ("fixed_cost", "cost_per_km", "cost_per_hour")
        }


def _by_heading(rows: Rows) -> Iterator[Cells]:
    heading = list(map(str, next(rows)))
    return (dict(zip(heading, row, strict=True)) for row in rows)


def _stacked(
    days: Sequence[SenderDay], entries_of: Callable[[SenderDay], Iterator[Cells]], first: Sequence[str]
) -> Rows:
    """One table of all the jobs, whose own columns may differ."""
    keys = ["sender"]
    keys += ["period"] * any(day.sender.period for day in days) + ["day"] * any(day.day for day in days)
    entries = [
        {"sender": day.sender.id, "period": day.sender.period, "day": day.day, **cells}
        for day in days
        for cells in entries_of(day)
    ]
    others = (name for cells in entries for name in cells if name not in ("period", "day"))
    heading = list(dict.fromkeys([*keys, *first, *others]))
    yield heading
    yield from (list(map(cells.get, heading)) for cells in entries)
