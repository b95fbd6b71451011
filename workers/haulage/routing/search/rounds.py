"""One round of the search: win what outranks cost, then anneal from hot to cold."""

import math
from collections.abc import Iterator

import numpy as np

from haulage.routing.search.crew import Crew
from haulage.routing.search.encoding import Encoding
from haulage.routing.search.island import Solution
from haulage.routing.search.pace import Pace
from haulage.routing.search.settings import K
from haulage.routing.search.tables import NONE, Table

_WORK_A_GENERATION = 6_000_000
_WORK_A_STOP = 200_000  # caps a generation of a tiny problem


class Round:
    """Improves one plan, or one for each island. `bests` holds what it has found at any time."""

    def __init__(
        self, encoding: Encoding, crew: Crew, pace: Pace, random: np.random.Generator, starts: list[Solution]
    ) -> None:
        self._instance, self._crew, self._pace, self._random = encoding.instance, crew, pace, random
        self._rules, self._stops = encoding.instance.rules, len(encoding.instance.stops)
        self._together = len(starts) < len(crew.islands)
        self._since_cut = 0
        self.bests = list(starts)
        self.steps = 0  # in the last generation

    def run(self, length: float, heat: float) -> Iterator[None]:
        """Yields after each generation. Takes `length` steps, or fewer if the budget runs out first."""
        self._restart()
        self._spacing, self._km_cost = self._crew.islands[0].scales()
        self._set(spacing=self._spacing)
        if self._rules["fewest_vehicles"] or self._is_incomplete():
            yield from self._serve_more_with_less(0.3 * length, heat)
            self._restart()
        if self._rules["longest_route"]:
            yield from self._balance(0.85 * length, heat)
            self._restart()
            yield from self._cheapen_within_longest(0.15 * length)
        else:
            yield from self._cheapen(length, heat)

    def _serve_more_with_less(self, length: float, heat: float) -> Iterator[None]:
        """Orders that have long been left out push others out, until there is room for all."""
        self._set(insistent=True, missing_share=1)
        for island in self._crew.islands:
            island.state.orders["absences"] = 0
        for _ in self._stages(length, reserve=0.7):
            if self._rules["fewest_vehicles"]:
                self._retire_vehicles()
            elif not self._is_incomplete():
                return
            yield from self._generation(heat, heat)

    def _retire_vehicles(self) -> None:
        """Wherever the plan serves as much as its best, takes away the vehicle with the fewest stops."""
        crew = self._crew
        plans = [crew.working_visits()] if self._together else [each.working_visits() for each in crew.active]
        for number, (visits, best) in enumerate(zip(plans, self.bests, strict=True)):
            islands = crew.active if self._together else [crew.active[number]]
            sizes = np.bincount(
                visits["vehicle"][visits["stop"] != NONE], minlength=len(islands[0].state.routes)
            )
            sizes[self._instance.kinds["on_the_road"][islands[0].state.routes["kind"]]] = 0
            is_complete = sum(island.state.tally["missing"] for island in islands) <= best.score.missing
            if is_complete and sizes.any() and not self._rules["use_all"]:
                smallest = np.where(sizes, sizes, self._stops + 1).argmin()
                rest = visits[visits["vehicle"] != smallest]
                crew.work_together(rest) if self._together else islands[0].load(rest)
        self._set(hires=False)

    def _cheapen(self, length: float, heat: float) -> Iterator[None]:
        self._allow_overloading()
        for begin, end in self._stages(length):
            self._set(overloads=K["ov"] + K["ovs"] * (1 - end) * self._crew.islands[0].state.tally["busy"])
            yield from self._generation(_cooled(heat, begin), _cooled(heat, end))

    def _balance(self, length: float, heat: float) -> Iterator[None]:
        """Prices the square of each route's length beyond a target, which closes in on the longest."""
        self._allow_overloading()
        steepness = K["steep"] * (1 if self._random.random() < 0.7 else 10 ** self._random.uniform(0, 3))
        for begin, end in self._stages(length, reserve=0.1):
            margin = K["m0"] * (K["m1"] / K["m0"]) ** end
            self._aim_below_longest(margin, steepness)
            yield from self._generation(
                _cooled(heat, begin) * steepness * K["mt"], _cooled(heat, end) * steepness * K["mt"]
            )

    def _cheapen_within_longest(self, length: float) -> Iterator[None]:
        heat = K["warm"]
        for begin, end in self._stages(length):
            self._aim_below_longest(1e-9, 1e3)
            yield from self._generation(_cooled(heat, begin), _cooled(heat, end))

    def _aim_below_longest(self, margin: float, steepness: float) -> None:
        """At the length of the best plan's longest route, a km costs `steepness` times the usual."""
        for island, best in zip(self._crew.islands, self.bests, strict=True):
            width = margin * (best.score.goal or self._spacing)
            island.control["length_target"] = best.score.goal - width
            island.control["length_price"] = steepness * self._km_cost / (2 * width)

    def _allow_overloading(self) -> None:
        """At a price that adapts. Not while an overload could buy something that outranks any price."""
        if self._is_incomplete() or self._rules["fewest_vehicles"] or not K["soft"]:
            return
        price = self._spacing * self._km_cost / (self._instance.stops["bulk"].mean() or 1.0)
        self._set(
            strict=False,
            price_gain=K["eta"],
            overloads=K["ov"],
            overload_price=10 * price,
            lowest_price=price / 100,
            highest_price=price * 1e5,
        )

    def _is_incomplete(self) -> bool:
        return any(best.score.missing for best in self.bests)

    def _stages(self, length: float, reserve: float = 0.0) -> Iterator[tuple[float, float]]:
        """Each generation's stretch of the way from 0 to 1."""
        progress, reserve = 0.0, self._pace.reserve(reserve)
        while progress < 1:
            begin, progress = progress, self._pace.advance(progress, length, reserve)
            yield begin, progress

    def _generation(self, hot: float, cold: float) -> Iterator[None]:
        crew, unit = self._crew, self._spacing * self._km_cost
        self._since_cut += 1
        if self._together and self._since_cut > self._stops * K["recut"]:
            self._since_cut = 0
            crew.work_together(crew.working_visits())
        counted = crew.active if self._together else crew.active[:1]
        before = sum(int(island.state.tally["steps"]) for island in counted)
        crew.anneal(min(_WORK_A_GENERATION, _WORK_A_STOP * self._stops), hot * unit, cold * unit)
        self.steps = sum(int(island.state.tally["steps"]) for island in counted) - before
        for number, score in enumerate(crew.best_scores()):
            if score.beats(self.bests[number].score):
                self.bests[number] = Solution(score, crew.best_visits(number))
        if any(island.is_stuck_overloaded() for island in crew.active):
            self._restart(keep_aim=True)
        yield

    def _restart(self, *, keep_aim: bool = False) -> None:
        """Goes back to the best plans, with every limit hard."""
        self._set(strict=True, insistent=False, hires=True, missing_share=0.1)
        if self._together:
            self._crew.work_together(self.bests[0].visits)
        else:
            self._crew.work_apart([best.visits for best in self.bests])

    def _set(self, **values: float) -> None:
        for island in self._crew.islands:
            for name, value in values.items():
                island.control[name] = value


def _cooled(heat: float, progress: float) -> float:
    return float(heat * (K["cold"] / heat) ** progress)
