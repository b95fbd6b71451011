"""A van's GPS."""

from tests.live.world.geography import Spot
from tests.live.world.luck import luck
from tests.live.world.times import MINUTE

ERROR_KM = 0.02


def track(world, driver):
    van, chance = driver.van.id, luck(world.day.seed, "tracker", driver.van.id)
    while True:
        yield world.now + MINUTE * chance.uniform(4, 14)
        if driver.doing in ("ended", "broken", "wrecked"):
            continue
        x, y = (axis + chance.uniform(-ERROR_KM, ERROR_KM) for axis in driver.spot[:2])
        kind = {"report_position": {"vehicle_id": van, **world.day.geography.coordinates(Spot(x, y))}}
        world.report(world.message(kind, van=van, stop=driver.stop, doing=driver.doing))
