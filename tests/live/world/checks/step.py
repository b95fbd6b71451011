from typing import Any, NamedTuple

from tests.live.world.revision import Revision
from tests.live.world.truth import Message

SECOND = 1  # times that differ by less are the same


class Step(NamedTuple):
    """From one revision to the next: by a message, or with none, by the search."""

    world: Any
    before: Revision
    after: Revision
    message: Message | None = None
    answer: str = ""
    earlier_answer: str = ""  # if the message is a repeat
    cause: Message | None = None  # the last that was applied

    @property
    def day(self):
        return self.world.day

    @property
    def told(self):
        return self.world.told

    @property
    def truth(self):
        return self.world.truth

    @property
    def includes_search(self):
        """An event that interrupts a search is answered with what that had gained."""
        is_better = list(self.after.message.plan.score) < list(self.before.message.plan.score)
        return self.world.plan.searches_by_itself and is_better

    def applies(self, *kinds):
        return self.answer == "applied" and self.message.kind in kinds


def difference(old, new, count=None):
    """How two routes differ in their first visits, or else in all of them."""
    for was, now in zip(old.visits[:count], new.visits[:count], strict=False):
        times = (was.arrival - now.arrival, was.start - now.start, was.departure - now.departure)
        if was.stop != now.stop or max(map(abs, times)) > SECOND:
            return f"[{was}] became [{now}]"
    if len(old.visits[:count]) != len(new.visits[:count]):
        return f"{len(old.visits)} visits became {len(new.visits)}"
    if (
        count is None
        and old.visits
        and max(abs(old.departure - new.departure), abs(old.end - new.end)) > SECOND
    ):
        return "its departure or its end moved"
    return ""
