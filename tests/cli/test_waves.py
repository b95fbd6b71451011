"""The commands on waves."""

import json
from datetime import datetime
from pathlib import Path

import pytest

from haulage.cli.live.wave_text import show_wave
from haulage.cli.live.wave_times import PlanDay, expect, keep_counts, parse_waves
from haulage.client import Client
from haulage.core.diagnostics import InvalidInputError
from haulage.formats.plans.wave_tables import leaving_rows
from haulage.formats.tables.clock import format_time
from haulage.v1.live_pb2 import WavePlan
from tests.support.problems import EXAMPLES

ZONE = "Europe/Amsterdam"


def waves(text, start="01T08:00", clock=None):
    start, clock = (datetime.fromisoformat(f"2030-01-{each}+01:00") for each in (start, clock or start))
    return parse_waves(text, PlanDay(start, clock, ZONE))


def counts(found):
    return [each.expected_orders if each.HasField("expected_orders") else None for each in found]


@pytest.mark.parametrize(
    ("text", "start", "clock", "times"),
    [
        ("8:00, 1 PM", "01T00:00", None, ["01 08:00", "01 13:00"]),
        ("15:00", "01T00:00", None, ["01 15:00"]),
        ("8:00/11:00/90m,15:00Z", "01T08:00", None, ["01 08:00", "01 09:30", "01 11:00", "01 16:00"]),
        ("8:00,16:00", "01T08:00", "01T15:00", ["01 08:00", "01 16:00"]),
        ("22:00,2:00", "01T22:00", "02T01:00", ["01 22:00", "02 02:00"]),
        ("1:00,3:00", "01T22:00", None, ["02 01:00", "02 03:00"]),
        ("8:00,20:00", "01T08:00", "03T07:30", ["03 08:00", "03 20:00"]),
        ("9:00,2030-01-02 8:00,10:00", "01T08:00", None, ["01 09:00", "02 08:00", "02 10:00"]),
    ],
)
def test_times_of_day_fall_on_the_plans_day(text, start, clock, times):
    assert [format_time(each.dispatch_time, ZONE)[8:16] for each in waves(text, start, clock)] == times


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("10:00,8:00", "08:00 is not later than 10:00"),
        ("8:00/15:00", "is not FROM/TO/EVERY"),
        ("8:00/15:00/0", "a step of 0"),
        ("8:00/15:00/1s", "the limit is 500"),
        ("8,10", "is not a time"),
    ],
)
def test_bad_times_are_named(text, cause):
    with pytest.raises(InvalidInputError, match=cause):
        waves(text)


def test_counts_are_for_all_or_for_each_and_outlast_new_times():
    expect(former := waves("8:00,10:00"), "5")
    keep_counts(new := waves("10:00,12:00"), former)
    assert counts(new) == [5, 5]
    expect(former, "auto, 7")
    keep_counts(new := waves("10:00,12:00"), former)
    assert counts(new) == [7, None]
    for text in ("1,2,3", "many", "-1", "nan"):
        with pytest.raises(InvalidInputError, match="--expect"):
            expect(former, text)


def test_many_orders_take_few_lines(capsys):
    orders = [{"order_id": f"o{n}", "held": n % 2, "confidence": 0.5 + n / 400} for n in range(200)]
    show_wave(WavePlan(orders=orders, future_count=64, next_dispatch_time={"seconds": 3600}))
    shown = capsys.readouterr().out
    assert "100 leaving, 100 held" in shown
    assert "50-59%" in shown
    assert shown.count("\n") < 25


def test_a_vehicle_that_is_out_starts_when_it_reloads():
    reload = {"kind": "KIND_RELOAD", "start_time": {"seconds": 7200}}
    visits = [
        {"order_id": "done"},
        reload,
        {"order_id": "now"},
        {"kind": "KIND_RELOAD"},
        {"order_id": "later"},
    ]
    orders = [{"order_id": "now"}, {"order_id": "later", "held": True}]
    wave = WavePlan(routes=[{"vehicle_id": "a", "visits": visits}], orders=orders)
    assert list(leaving_rows(wave, format_time))[1] == ("a", "02:00:00", 1, "now")


@pytest.mark.slow
def test_the_examples_wave_is_planned_saved_and_dispatched(live):
    folder = EXAMPLES / "waves"
    day = live(
        f"open {folder}/today --date 2030-01-28 --time-zone {ZONE} --search-limit 0.2 "
        f"--waves 8:00,10:00,13:00 --forecast {folder}/past-orders.csv"
    ).out.strip()
    shown = live(f"wave {day} --time-limit 0.5 --out wave.json --out wave.csv").out
    assert "new orders expected by then: 2.9" in shown
    assert f"nothing was changed; to send it out: haulage live dispatch-wave {day} wave.json" in shown
    assert "North Garage,must leave," in Path("wave.csv").read_text()
    assert "next wave 2030-01-28 08:00:00, and 2 after it" in live(f"status {day}").out
    assert "next wave 2030-01-28 10:00:00" in live(f"dispatch-wave {day} wave.json --at 8:00").out
    assert "dispatch_time" in live(f"dispatch-wave {day} wave.json", code=1).err
    live(f"close {day}")


@pytest.mark.slow
def test_a_schedule_is_changed_and_an_interrupted_wave_stays(live, monkeypatch):
    day = live(f"open {EXAMPLES}/four-stops.json --search-limit 0.1").out.strip()
    assert "haulage live schedule" in live(f"wave {day}", code=2).err
    Path("past.csv").write_text("id,kg\neast1,1\neast2,-1\n")
    refusal = live(f"schedule {day} --waves 8:00/10:00/1h --forecast past.csv", code=1).err
    assert "past.csv, row 3, column kg" in refusal
    assert refusal.count("--expect: is required") == 1
    Path("past.csv").write_text("id,kg\neast1,1\n")
    live(f"schedule {day} --waves 8:00/10:00/1h --forecast past.csv --expect 2")
    live(f"schedule {day} --waves 8:00,9:30")
    assert [each["expected_orders"] for each in json.loads(live(f"schedule {day} --json").out)["waves"]] == [
        2,
        2,
    ]

    def interrupted(*arguments, stream=Client.stream_wave, **options):
        yield next(stream(*arguments, **options))
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Client, "stream_wave", interrupted)
        assert "nothing was changed" in live(f"wave {day} --time-limit 0.2 --dispatch", code=130).out
    assert "09:30:00, the last" in live(f"wave {day} --time-limit 0.2 --dispatch").out
    assert "no wave is to come" in live(f"schedule {day} --no-waves --no-forecast").out
    Path("events.json").write_text('{"set_waves": {"waves": [{"dispatch_time": "2030-01-01T11:00:00Z"}]}}')
    assert "11:00:00, the last" in live(f"send {day} events.json").out
    live(f"close {day}")
