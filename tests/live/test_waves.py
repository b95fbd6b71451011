"""Waves on a day that can be followed by hand. Vans drive 10 km an hour, so places are an hour apart."""

import pytest
from google.protobuf.json_format import MessageToDict, ParseDict

from haulage.core.diagnostics import InvalidInputError
from haulage.v1.live_pb2 import Forecast, QuoteOrderRequest, Wave, WavePlan
from tests.live.days import arrivals, doing, route, status, unassigned
from tests.live.playing import Played
from tests.support.problems import at, cross, delivery, hours, two_plants, van, window


def waves(*times, expected=None):
    return [ParseDict({"dispatch_time": at(time), "expected_orders": expected}, Wave()) for time in times]


def forecast(*orders, **more):
    return ParseDict({"past_orders": [{"order": order} for order in orders], **more}, Forecast())


def due(id, closes, **more):
    return delivery(id, time_windows=[window(8, closes)], **more)


def day(orders, times=(8, 10), fleet=None, past=(), expected=None, **changes):
    fleet = fleet or [van(id, 3) for id in "abc"]
    problem = cross(orders=orders, vehicles=fleet, **changes)
    return Played(problem, waves=waves(*times, expected=expected), forecast=forecast(*past))


def held(wave):
    return {order.order_id for order in wave.orders if order.held}


def leaving(wave):
    return {order.order_id for order in wave.orders if not order.held}


def starts(routes):
    return [round(hours(each.start_time), 6) for each in routes]


def test_no_vehicle_is_planned_before_the_next_wave():
    plan = day([delivery("east1"), due("north1", 9.5)], times=(9, 11))
    assert starts(plan.latest.plan.routing.routes) == [9]
    assert unassigned(plan.latest).keys() == {"north1"}


def test_a_wave_waits_for_its_dispatcher_until_the_next_is_nearer():
    plan = day([delivery("east1")])
    late = plan.apply(8.9, move_clock={})
    assert starts(late.plan.routing.routes) == [8.9]
    assert doing(late, late.plan.routing.routes[0].vehicle_id) == "idle"
    over = plan.apply(9, move_clock={})
    assert starts(over.plan.routing.routes) == [hours(each.dispatch_time) for each in over.waves] == [10]


def test_without_a_forecast_a_route_waits_if_that_is_free():
    plan = day([due("east2", 11), due("north1", 15)], fleet=[van(id, 1) for id in "ab"])
    before, wave = plan.state(), plan.wave()
    assert (leaving(wave), held(wave)) == ({"east2"}, {"north1"})
    assert (starts(wave.routes), starts(wave.later_routes)) == ([8], [10])
    assert {each.order_id for each in wave.orders if each.must_leave} == {"east2"}
    assert plan.state() == before


def test_an_order_on_the_way_of_an_urgent_one_goes_with_it():
    assert leaving(day([due("east2", 11), due("east1", 15)]).wave()) == {"east1", "east2"}


def test_an_order_does_not_wait_to_be_late_at_a_price():
    assert held(day([due("east1", 10, lateness_cost_per_hour=1)]).wave()) == set()


@pytest.mark.parametrize(("where", "waits"), [("north2", {"north1"}), ("east2", set())])
def test_an_order_waits_where_the_forecast_has_neighbours_for_it(where, waits):
    """With east2 it costs 12.4 more. Later it is free on the way to north2, and otherwise no cheaper."""
    fleet = [van(id, 20) for id in "abc"]
    past = [delivery("", where=where, time_windows=[window(12 - 24, 12 - 24)])]
    orders = [due("east2", 10), due("north1", 13)]
    wave = day(orders, fleet=fleet, past=past, expected=4).wave()
    assert held(wave) == waits
    assert wave.future_count > 10
    assert wave.expected_orders == 4
    assert all(each.confidence > 0.8 for each in wave.orders)


def test_an_order_is_not_held_for_a_fleet_that_will_be_gone():
    """The only van is out until the shift's last hour, so what it does not take now is never served."""
    fleet = [van("a", 20, shift=window(8, 13.5), reload_location_ids=["depot"])]
    orders, past = [due("east2", 10), delivery("north1")], [delivery("", where="north1")]
    for wave in day(orders, fleet=fleet, past=past, expected=5).wave_answers():
        assert leaving(wave) == {"east2", "north1"}


def test_the_last_wave_holds_nothing():
    wave = day([delivery("east1", time_windows=[window(14, 15)])], times=(8,)).wave()
    assert leaving(wave) == {"east1"}
    assert not wave.HasField("next_dispatch_time")


def test_answers_are_numbered_and_only_the_last_is_final():
    answers = day([due("east2", 10), due("north1", 13)], past=[delivery("north2")], expected=2).wave_answers()
    assert [each.sequence for each in answers] == list(range(1, len(answers) + 1))
    assert [each.final for each in answers] == [False] * (len(answers) - 1) + [True]
    assert answers[0].future_count == 0 < answers[1].future_count


def test_a_dispatched_wave_is_over():
    plan = day([due("east2", 11), due("north1", 15)], fleet=[van(id, 1) for id in "ab"])
    wave = plan.wave()
    assert plan.dispatch(wave) == ""
    assert status(plan.latest, wave.routes[0].vehicle_id).on_board_order_ids == ["east2"]
    assert arrivals(plan.latest, wave.later_routes[0].vehicle_id) == [("north1", 11)]
    assert plan.dispatch(wave) == "NO_WAVE"

    plan.restart(from_snapshot=True)
    last = plan.wave()
    assert (hours(last.dispatch_time), leaving(last)) == (10, {"north1"})
    assert plan.dispatch(last) == ""
    with pytest.raises(InvalidInputError, match="all over"):
        plan.wave()


def test_a_wave_leaves_without_what_was_cancelled_and_before_what_is_new():
    plan = day([due("east2", 11), due("east1", 11)])
    wave = plan.wave()
    plan.apply(cancel_order_id="east1")
    plan.apply(add_order={"order": delivery("north1")})
    assert plan.dispatch(wave) == ""
    assert status(plan.latest, wave.routes[0].vehicle_id).on_board_order_ids == ["east2"]
    assert sorted(starts(plan.latest.plan.routing.routes)) == [8, 10]


def test_a_wave_that_one_vehicle_cannot_carry_out_changes_nothing():
    plan = day([due("east2", 11), due("north2", 11)])
    wave = plan.wave()
    plan.apply(change_order={"order": due("north2", 11, kg=4)})
    before = plan.state()
    assert plan.dispatch(wave) == "CAPACITY"
    assert plan.state() == before


def test_a_late_message_sends_the_wave_at_its_own_time():
    plan = day([due("east1", 9), due("east2", 10)])
    wave = plan.wave()
    plan.apply(9.5, move_clock={})
    assert unassigned(plan.latest).keys() == {"east1", "east2"}
    assert plan.dispatch(wave) == "NO_WAVE"
    assert plan.dispatch(wave, time=8) == ""
    assert hours(route(plan.latest, wave.routes[0].vehicle_id).departure_time) == 8
    assert not unassigned(plan.latest)


def test_a_vehicle_that_reloads_waits_for_the_wave_and_takes_what_it_released():
    plan = day([due("east1", 9)], times=(8, 11, 14), fleet=[van("a", reload_location_ids=["depot"])])
    plan.dispatch(plan.wave())
    plan.apply(9, complete_stop={"order_id": "east1"})
    assert arrivals(plan.apply(9, add_order={"order": due("north1", 13)}))[-1] == ("north1", 12)

    plan.apply(11.2, move_clock={})
    wave = plan.wave()
    assert leaving(wave) == {"north1"}
    assert plan.dispatch(wave) == ""
    plan.restart(from_snapshot=True)
    plan.apply(11.25, dispatch_route={"vehicle_id": "a"})
    assert arrivals(plan.latest)[-1] == ("north1", 12.25)


def test_a_locked_route_is_advised_as_it_is():
    plan = day([due("east1", 15), due("east2", 15)])
    vehicle_id = plan.latest.plan.routing.routes[0].vehicle_id
    plan.apply(lock_route={"vehicle_id": vehicle_id})
    assert [each.vehicle_id for each in plan.wave().routes] == [vehicle_id]


def test_a_quote_counts_from_the_next_wave():
    plan = day([], times=(10, 12))
    request = ParseDict({"details": {"order": delivery("east1")}}, QuoteOrderRequest())
    assert hours(plan.call(request).quote.visits[0].arrival_time) == 11


def test_waves_can_be_set_changed_and_removed():
    plan = Played(cross())
    with pytest.raises(InvalidInputError, match="do not leave in waves"):
        plan.wave()
    for time, start in ((9, 9), (12, 12), (None, 8)):
        plan.apply(set_waves={"waves": [{"dispatch_time": at(time)}] if time else []})
        assert set(starts(plan.latest.plan.routing.routes)) == {start}


def test_an_empty_wave_can_be_ended():
    plan = day([])
    assert (wave := plan.wave()).final
    assert plan.dispatch(WavePlan(dispatch_time=wave.dispatch_time)) == ""
    assert [hours(each.dispatch_time) for each in plan.latest.waves] == [10]


@pytest.mark.parametrize(
    ("times", "expected", "past", "field"),
    [
        ((10, 8), 1, forecast(), "waves[1].dispatch_time"),
        ((8, 10), -1, forecast(), "waves[0].expected_orders"),
        ((8, 10), None, forecast(delivery("east1")), "waves[1].expected_orders"),
        ((8, 10), 1, forecast(delivery("moon")), "past_orders[0].order.delivery.location_id"),
        ((8, 10), 1, forecast(delivery("east1", kg=-1)), "past_orders[0].order.load"),
        ((8, 10), 1, forecast(delivery("moon"), locations=[{"id": "moon"}]), "locations[0]"),
    ],
)
def test_a_fault_in_the_waves_or_the_forecast_is_named(times, expected, past, field):
    change = {
        "waves": list(map(MessageToDict, waves(*times, expected=expected))),
        "forecast": MessageToDict(past),
    }
    (result,) = Played(cross()).preview({"set_waves": change}).results
    assert field in result.refusal.errors[0].field


def test_a_network_has_no_waves():
    with pytest.raises(AssertionError, match="is for routing plans"):
        Played(two_plants(), waves=waves(8))


@pytest.mark.parametrize(
    "news",
    [
        {"change_order": {"order": delivery("east1", time_windows=[window(14, 15)])}},
        {"add_order": {"order": due("north1", 9.5)}},
        {"time": 8.5, "move_clock": {}},
    ],
)
def test_a_wave_that_would_now_make_an_order_late_is_refused(news):
    plan = day([due("east1", 9), due("east2", 10)])
    wave = plan.wave()
    plan.apply(**news)
    before = plan.state()
    assert plan.dispatch(wave) == "TIME_WINDOW"
    assert plan.state() == before
    assert plan.dispatch(plan.wave()) == ""
    assert not plan.latest.plan.routing.violations


def test_a_released_load_is_not_put_off_to_share_a_later_trip():
    """One trip from 14:00 would be cheaper, but the warehouse has been told to pick north1 for 11:00."""
    fleet = [van("a", reload_location_ids=["depot"], shift=window(8, 20))]
    plan = day([due("east1", 9)], times=(8, 11, 14), fleet=fleet)
    plan.dispatch(plan.wave())
    plan.apply(9, complete_stop={"order_id": "east1"})
    plan.apply(9, add_order={"order": due("north1", 18)})
    wave = plan.wave()
    wave.routes.extend(wave.later_routes)
    del wave.later_routes[:], wave.orders[:]
    assert plan.dispatch(wave) == ""
    plan.apply(add_order={"order": due("north2", 18)})
    assert arrivals(plan.latest)[-3:] == [("north1", 12), ("depot", 13), ("north2", 16)]


def test_a_reason_says_that_an_order_has_to_wait_for_the_wave():
    plan = day([due("north1", 9.5)], times=(9, 11))
    assert "before the next wave" in plan.latest.plan.routing.unassigned_orders[0].message
