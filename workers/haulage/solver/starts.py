"""Gives a job that has no plan yet the right of way in its solver process.

Starting is mostly Python, which among many searching threads waits for the GIL at every turn.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_LONGEST_START_SECONDS = 0.5  # a larger job, or one that waits for a road server, then goes with the rest


class Starts:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._deadlines: list[float] = []

    @contextmanager
    def right_of_way(self) -> Iterator[None]:
        with self._changed:
            self._deadlines.append(deadline := time.monotonic() + _LONGEST_START_SECONDS)
        try:
            yield
        finally:
            with self._changed:
                self._deadlines.remove(deadline)
                self._changed.notify_all()

    def give_way(self, most_seconds: float) -> float:
        """Returns the seconds that it waited."""
        began = now = time.monotonic()
        with self._changed:
            while (until := min(max(self._deadlines, default=now), began + most_seconds)) > now:
                self._changed.wait(until - now)
                now = time.monotonic()
        return now - began
