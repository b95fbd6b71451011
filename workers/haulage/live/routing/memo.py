"""An event touches few routes. Remembering the work on all the others keeps its answer quick."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

T = TypeVar("T")


class Memo:
    """Keeps what was used since the last two calls of `age`."""

    def __init__(self) -> None:
        self._recent: dict[Hashable, Any] = {}
        self._older: dict[Hashable, Any] = {}

    def copy(self) -> "Memo":
        twin = Memo()
        twin._recent, twin._older = self._recent.copy(), self._older.copy()
        return twin

    def age(self) -> None:
        self._recent, self._older = {}, self._recent

    def recall(
        self,
        key: Hashable,
        inputs: object,
        compute: Callable[[], T],
        holds: Callable[[T], bool] | None = None,
    ) -> T:
        """The last result for the key if its inputs were equal, which the same objects show at once."""
        known = self._recent.get(key) or self._older.get(key)
        if known is None or known[0] != inputs or (holds and not holds(known[1])):
            known = (inputs, compute())
        self._recent[key] = known
        return cast(T, known[1])
