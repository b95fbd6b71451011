"""The console's own arithmetic, held against Python's."""

import shlex
from datetime import datetime
from zoneinfo import ZoneInfo

import polyline
import pytest

from haulage.core.diagnostics import Diagnostic
from haulage.formats.routing.adjustments import Adjustments
from haulage.report.maps import Projection
from haulage.web.options import without_flags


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


def test_the_flags_in_a_message_become_the_pages_controls(visit):
    cases = {
        "--depot ID names another": "a row\u2019s id in the field “Depot” names another",
        "say --capacity kg=AMOUNT": "say kg=… in the field “Capacity”",
        "give that with --date": "give that with the field “Date”",
        "--column 'Time slot=attribute'": "“Read as” set to “attribute” for “Time slot”",
        "--column Bis=window_end.": "“Read as” set to “window_end” for “Bis”.",
        "--column SKU=OURS": "“Read as” set to its meaning for “SKU”",
        "--column THEIRS=load:NAME": "“Read as” set to “load:NAME” for that column",
        "--column " + shlex.quote("Jo's=ignore"): "“Read as” set to “ignore” for “Jo's”",
        "in a column `start`": "in a column “start”",
    }
    sent = without_flags([Diagnostic("", "", each) for each in cases], [Adjustments])
    reword = "({ reworded }, all) => all.map((each) => reworded(each).text)"
    assert run(visit(), "parts/wording.js", reword, [each.message for each in sent]) == list(cases.values())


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
