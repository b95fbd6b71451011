"""The fleet, and what each driver bothers to report."""

from dataclasses import dataclass
from typing import NamedTuple

from tests.live.world.luck import luck
from tests.live.world.times import HOUR, MINUTE, span, window


class Lunch(NamedTuple):
    opens: float
    closes: float
    length: float


@dataclass(frozen=True)
class Van:
    id: str
    kg: int
    speed: float
    starts: float
    ends: float
    loading: float
    reloading: float
    lunch: Lunch | None
    is_open: bool
    prices: dict

    def message(self):
        lunches = [self.lunch] if self.lunch else []
        return {
            "id": self.id,
            "start_location_id": "depot",
            "open_route": self.is_open or None,
            "capacity": {"kg": self.kg},
            "speed_kmh": self.speed,
            "shift": window(self.starts, self.ends),
            "loading_duration": span(self.loading),
            "reload_duration": span(self.reloading),
            "reload_location_ids": ["depot"],
            "breaks": [{"start_window": window(*it[:2]), "duration": span(it.length)} for it in lunches],
            **self.prices,
        }


class Habits(NamedTuple):
    reports_arrivals: bool
    reports_breaks: bool
    reports_end: bool
    sends_positions: bool
    names_vehicle: bool
    lists_visits: bool
    reads_while_driving: bool


def draw_van(id, seed, kg, always_rests):
    chance, fleet = luck(seed, "van", id), luck(seed, "fleet")
    prices = {
        "fixed_cost": fleet.choice([0, 40]),
        "cost_per_hour": fleet.choice([0, 15, 15]),
        "load_cost_per_km": fleet.choice([0, 0, 0.4]),
    }
    noon = 11.5 * HOUR + 15 * MINUTE * chance.randint(0, 3)
    lunch = Lunch(noon, noon + MINUTE * chance.choice([30, 60, 90]), MINUTE * chance.choice([30, 45]))
    return Van(
        id,
        kg,
        speed=chance.choice([28, 32, 36]),
        starts=HOUR * chance.choice([8, 8, 8.5]),
        ends=18 * HOUR,
        loading=MINUTE * chance.choice([10, 15, 25]),
        reloading=MINUTE * chance.choice([10, 15]),
        lunch=lunch if chance.random() < 0.75 or always_rests else None,
        is_open=chance.random() < fleet.choice([0, 0, 0.6]),
        prices=prices,
    )


def draw_habits(id, seed):
    chance = luck(seed, "habits", id)
    return Habits(*(chance.random() < 0.5 for _ in Habits._fields))
