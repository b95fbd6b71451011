"""How the morning's orders fared, by what really happened."""

from typing import NamedTuple

from tests.live.world.times import MINUTE


class Outcome(NamedTuple):
    orders: int = 0
    served: int = 0
    in_window: int = 0
    minutes_late: float = 0
    km: float = 0

    def __str__(self):
        return (
            f"{self.served:,} of {self.orders:,} orders served, {self.in_window:,} within their windows, "
            f"{self.minutes_late:,.0f} minutes late, {self.km:,.0f} km"
        )


def outcome(day, truth):
    lateness = []  # of each served order, in seconds
    for id in day.orders:
        stops = truth.orders[id].stops
        if all((id, kind) in truth.served for kind in stops):
            lateness.append(sum(max(0, truth.served[id, k].began - stop.closes) for k, stop in stops.items()))
    in_window = sum(late < 1 for late in lateness)
    return Outcome(len(day.orders), len(lateness), in_window, sum(lateness) / MINUTE, sum(truth.km.values()))


def total(outcomes):
    return Outcome(*map(sum, zip(*outcomes, strict=True)))
