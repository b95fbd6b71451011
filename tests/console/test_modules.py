"""The console's own arithmetic, held against Python's."""

from datetime import datetime
from zoneinfo import ZoneInfo

import polyline
import pytest

from haulage.report.maps import Projection


def run(page, module, function, given):
    return page.evaluate(f"async given => ({function})(await import('./console/{module}'), given)", given)


def test_places_and_paths_lie_where_the_backdrop_has_them_even_across_the_date_line(visit):
    projection, places = Projection(179.5, -17.0), [(-16.5, 178.25), (-18.12345, -179.54321)]
    found = run(
        visit(),
        "day/places.js",
        """({ Places }, [centre, path]) => {
          const places = new Places({ centre });
          places.learnWay("a", "b", path);
          return places.way("a", "b").map((each) => [each.x, each.y, places.coordinatesOf(each)]);
        }""",
        [projection._asdict(), polyline.encode(places)],
    )
    expected = projection.points([(longitude, latitude) for latitude, longitude in places])
    assert [each[:2] for each in found] == [pytest.approx(each, abs=1e-3) for each in expected]
    assert [each[2] for each in found] == ["-16.50000, 178.25000", "-18.12345, -179.54321"]


def test_times_are_the_planners_also_as_summer_time_begins(visit):
    def at(day, hour, minute=0, zone="Europe/Amsterdam"):
        return datetime(2030, 3, day, hour, minute, tzinfo=ZoneInfo(zone)).timestamp()

    cases = [
        ("Europe/Amsterdam", at(30, 22), "23:30", [at(30, 23, 30), "23:30"]),
        ("Europe/Amsterdam", at(30, 22), "6:00", [at(31, 6), "2030-03-31 06:00"]),
        ("Europe/Amsterdam", at(30, 22), "2030-03-29 08:15", [at(29, 8, 15), "2030-03-29 08:15"]),
        ("+05:30", at(30, 8, 0, "Asia/Kolkata"), "9.45", [at(30, 9, 45, "Asia/Kolkata"), "09:45"]),
        ("", 22 * 3600, "2:00", [26 * 3600, "02:00 (+1 d)"]),
    ]
    found = run(
        visit(),
        "day/clock.js",
        """({ Clock }, cases) => cases.map(([zone, today, text]) => {
          const clock = Object.assign(new Clock(zone), { today });
          return [clock.parse(text, today), clock.text(clock.parse(text, today))];
        })""",
        [list(each[:3]) for each in cases],
    )
    assert found == [each[3] for each in cases]
