"""What the usual names of groups and sheets say about their sites."""

from collections.abc import Iterable
from enum import IntEnum
from functools import lru_cache

from haulage.formats.tables.headings import words_of


class Stage(IntEnum):
    SUPPLIER = 0
    CENTRE = 1
    CUSTOMER = 2


NOUNS = {
    Stage.SUPPLIER: "plant|factory|supplier|source|origin|vendor|mill|producer|manufacturer",
    Stage.CENTRE: "warehouse|dc|centre|center|depot|hub|facility|candidate|crossdock|rdc|cdc|wh",
    Stage.CUSTOMER: "customer|client|store|shop|retailer|market|destination|outlet|dealer|consumer",
}
_STAGES = {
    form: stage
    for stage, nouns in NOUNS.items()
    for noun in nouns.split("|")
    for form in (noun, f"{noun}s", f"{noun[:-1]}ies")
}


@lru_cache(maxsize=1024)
def stage_named(name: str) -> Stage | None:
    """The last noun counts, so candidate plants are suppliers."""
    words = words_of(name.replace("DCs", "dcs"))
    return next((_STAGES[word] for word in reversed(words) if word in _STAGES), None)


def stage_of(groups: Iterable[str]) -> Stage | None:
    return min((stage for stage in map(stage_named, groups) if stage is not None), default=None)
