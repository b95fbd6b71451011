"""Runs the world's actors in order of time. Each is a generator that yields when it wants to go on."""

from typing import NamedTuple

from tests.live.world.times import NEVER


class Watch(NamedTuple):
    """Sleeps until then, or until there is news."""

    until: float = NEVER


class Agenda:
    def __init__(self, now):
        self.now = now
        self._alarms, self._watching = {}, set()

    def start(self, actor):
        self._alarms[actor] = self.now

    def wake_watchers(self):
        for actor in self._watching:
            self._alarms[actor] = self.now

    def run(self, until):
        while self._alarms:
            actor = min(self._alarms, key=self._alarms.get)
            if self._alarms[actor] > until:
                return
            self.now = max(self.now, self._alarms[actor])
            self._watching.discard(actor)
            match next(actor, None):
                case None:
                    del self._alarms[actor]
                case Watch(time):
                    self._alarms[actor] = time
                    self._watching.add(actor)
                case time:
                    self._alarms[actor] = time
