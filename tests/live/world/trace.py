"""A day as text: the morning plan, the events, the routes at each fault and the last revision."""

from tests.live.world.times import shown


def print_trace(world, van=None):
    print(world.morning, *world.morning.routes.values(), sep="\n")
    for id, it in world.day.vans.items():
        print(it, world.day.habits[id])
    for concerned, time, line in world.referee.trace:
        if not _is_tick(line) and (not van or concerned in ("", van)):
            print(shown(time), line)
    print(world.latest, *world.latest.routes.values(), sep="\n")


def _is_tick(line):
    return line.startswith("hears") and " move_clock " in line
