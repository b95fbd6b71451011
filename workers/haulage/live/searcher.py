"""When a live plan searches, and for how long: at once to repair it, and then in rounds to improve it."""

import math
from collections.abc import Callable
from contextlib import closing

from haulage.live.day import Remainder
from haulage.live.journal import Journal
from haulage.live.rounds import Round, StartSearch
from haulage.live.specs import DEFAULT_SEARCH_LIMIT
from haulage.wire.problems import Plan
from haulage.wire.values import seconds

# Annealing gives its best as it ends, so the search runs in rounds that double while they bring a gain.
_FIRST_ROUND_SECONDS = 0.6
_SECONDS_A_NEWCOMER, _MOST_FOR_NEWCOMERS = 0.01, 0.9  # many at once need one long round more than two short
# A repair's answer is the best plan after so many steps of a round, or fewer once it has taken so long.
_REPAIR_STEPS, _REPAIR_SECONDS = 3, 0.015
# In a flood calls are always waiting, so the search is given a turn for each burst of them.
_TURN_A_CALL, _SHORTEST_TURN, _LONGEST_TURN = 0.01, 0.1, 0.5  # seconds
_WORTHWHILE_GAIN = 1e-4  # of the cost


class Searcher:
    def __init__(self, journal: Journal, start_search: StartSearch, clock: Callable[[], float]) -> None:
        self._journal, self._start_search, self._clock = journal, start_search, clock
        self._round: Round | None = None
        self._last_round: Round | None = None  # lends its arrays to the next
        self._round_seconds = _FIRST_ROUND_SECONDS
        self._seconds_left = 0.0
        self._turn_seconds = 0.0
        self._patience = _REPAIR_SECONDS
        self._is_worth_another_round = False
        self._is_behind = False  # the plan has been repaired since the round began
        self._disturbed = frozenset[str]()  # by those repairs
        self.has_slept = False

    @property
    def is_awake(self) -> bool:
        return self._seconds_left > 0

    @property
    def is_between_rounds(self) -> bool:
        return self._round is None

    @property
    def has_turn(self) -> bool:
        """Whether calls should wait."""
        return self.is_awake and self._turn_seconds > 0

    @property
    def limit(self) -> float:
        terms = self._journal.terms
        return seconds(terms.search_limit) if terms.HasField("search_limit") else DEFAULT_SEARCH_LIMIT

    def fork(self, journal: Journal) -> "Searcher":
        """For a fork of the journal. It borrows no arrays, since a borrower writes to them."""
        twin = Searcher(journal, self._start_search, self._clock)
        twin.has_slept = self.has_slept
        twin._patience = math.inf  # or setting up its own would leave it no time to search
        return twin

    def wake(self) -> None:
        self._round_seconds, self._seconds_left = _FIRST_ROUND_SECONDS, self.limit

    def sleep(self) -> None:
        self._seconds_left = 0.0
        self.close()

    def close(self) -> None:
        if self._round:
            self._round.close()
            self._round, self._last_round = None, self._round
        self._is_behind = False

    def take_turn(self, calls: int) -> None:
        """After so many calls that came together."""
        self._turn_seconds = min(_TURN_A_CALL * (calls - 1), _LONGEST_TURN)

    def note_changes(self) -> None:
        """Of a revision that needed no repair."""
        self._is_worth_another_round = True
        self.wake()

    def repair(self, remainder: Remainder, *, may_search: bool) -> None:
        """Gives the remainder's plan what it lacks."""
        self.wake()
        is_flood = may_search and self._turn_seconds >= _SHORTEST_TURN
        patience = math.inf if remainder.is_pressing else self._patience
        deadline = self._clock() + patience if may_search else -math.inf
        if may_search and not is_flood and self._repair_nearby(remainder, deadline):
            return
        if self._round and (plan := self._round.news()) is not None:
            remainder.take_gains(plan, 0.0)
        self.close()
        if is_flood:
            self._repair_in_turn(remainder)
            return
        more = min(_SECONDS_A_NEWCOMER * remainder.newcomers, _MOST_FOR_NEWCOMERS)
        self._round = self._begin_round(remainder, _FIRST_ROUND_SECONDS + more)
        self._is_worth_another_round = False
        remainder.settle_for(self._first_answer(self._round, deadline))

    def seek(self, remainder: Remainder, is_enough: Callable[[Plan], bool]) -> Plan | None:
        """A round of its own, which ends with the first plan that will do."""
        if not (round := self._begin_round(remainder, _FIRST_ROUND_SECONDS)):
            return None
        with closing(round):
            plan: Plan | None = round.best()
            while not (round.has_ended or (plan is not None and is_enough(plan))):
                round.step()
                plan = round.news()
            return round.best()

    def step(self, remainder: Callable[[], Remainder]) -> Remainder | None:
        """One short piece of work. Returns a remainder whose plan has gained."""
        began, gained = self._clock(), None
        if self._round is None:
            self._begin_next_round(remainder())
        elif self._is_behind:
            found = self._round.news()
            self.close()
            gained = None if found is None else _with_gains(remainder(), found)
        elif self._round.has_ended:
            gained, self._turn_seconds = self._end_round(self._round, remainder()), 0.0
        else:
            self._round.step()
        self._turn_seconds -= self._clock() - began
        return gained

    def _repair_nearby(self, remainder: Remainder, deadline: float) -> bool:
        """Searching a few routes is quicker than setting up a search of all, which can wait."""
        if not remainder.narrow():
            return False
        round = self._begin_round(remainder, _FIRST_ROUND_SECONDS, borrows=False)
        plan = self._first_answer(round, deadline)
        if round:
            round.close()
        if not remainder.widen(plan):
            return False
        self._is_behind, self._disturbed = bool(self._round), self._disturbed | remainder.disturbed
        return True

    def _repair_in_turn(self, remainder: Remainder) -> None:
        """The turn comes before the answer. After it, the next calls would outdate its gains at once."""
        self._round = round = self._begin_round(remainder, self._turn_seconds)
        while round and not round.has_ended:
            round.step()
        remainder.settle_for(round.best() if round else None)
        self.close()
        self._turn_seconds = 0.0

    def _first_answer(self, round: Round | None, deadline: float) -> Plan | None:
        for _ in range(_REPAIR_STEPS):
            if round and not round.has_ended and self._clock() < deadline:
                round.step()
        return round.best() if round else None

    def _begin_next_round(self, remainder: Remainder) -> None:
        remainder.disturbed, self._disturbed = self._disturbed, frozenset()
        self._round = self._begin_round(remainder, min(self._round_seconds, self._seconds_left))
        self._is_worth_another_round = False
        if self._round is None:
            self.sleep()

    def _end_round(self, round: Round, remainder: Remainder) -> Remainder | None:
        gained = _with_gains(remainder, round.best())
        self.close()
        self._round_seconds *= 2
        self._seconds_left -= max(round.seconds, _FIRST_ROUND_SECONDS)
        if not (self._is_worth_another_round or (gained and not round.is_final)):
            self._seconds_left = 0.0
        self.has_slept |= not self.is_awake
        return gained

    def _begin_round(self, remainder: Remainder, seconds: float, *, borrows: bool = True) -> Round | None:
        if remainder.problem is None:
            return None
        seconds, seed = min(seconds, max(self.limit, _REPAIR_SECONDS)), self._journal.latest.revision
        lender = (self._round or self._last_round) if borrows else None
        return Round(remainder, self._start_search, seconds, seed, lender, self._clock)


def _with_gains(remainder: Remainder, plan: Plan) -> Remainder | None:
    # Changes are priced against the latest revision, so whatever beats it also costs less.
    return remainder if remainder.take_gains(plan, _WORTHWHILE_GAIN) else None
