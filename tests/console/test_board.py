"""The dispatcher's board."""

import re
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from haulage.client import events
from haulage.v1.routing_pb2 import Location, Order
from tests.console.days import at, button, figure, find, open_day, problem, routes, send, tab_to
from tests.report.results import HOSTILE
from tests.support.processes import eventually

SET_HIDDEN = """value => {
  Object.defineProperty(document, "hidden", { value, configurable: true });
  document.dispatchEvent(new Event("visibilitychange"));
}"""


def centre(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_it_shows_where_vans_are_and_what_is_wrong_and_why(visit, client):
    given = problem()
    given.routing.orders[0].pickup.time_windows[0].end_time.FromDatetime(at(9, 10))
    id, address = open_day(client, given=given)
    page = visit(address)
    troubles, changes = page.locator(".attention"), page.locator(".changes article")
    expect(troubles).to_contain_text("Nothing is late or unassigned.")

    send(client, id, *(events.dispatch_route(f"van {each}", time=at(8)) for each in "ab"))
    expect(figure(page, "Clock")).to_have_text("08:00")
    depot = centre(page.locator(".vehicle").first)
    send(client, id, events.delay_vehicle("van a", timedelta(minutes=40), time=at(8, 30)))
    expect(figure(page, "Running late")).to_have_text("1")
    expect(troubles).to_contain_text("30 min lateDue by 09:10, and van a starts at 09:40.")
    expect(changes.first).to_contain_text("2 arrivals up to 40 min later")
    expect(page.locator(".doing")).to_have_text(["Driving to east1", "Driving to north1"])
    a, b = map(centre, page.locator(".vehicle").all())
    assert a[0] > depot[0] + 20 and a[1] == pytest.approx(depot[1], abs=1)  # noqa: PT018
    # The map is as tall as the 20 km to the north, less its margins, and van b has driven 5.
    assert (depot[1] - b[1]) / (page.locator(".map").bounding_box()["height"] - 68) == pytest.approx(
        0.25, 0.02
    )

    heavy = Order(
        id="piano", pickup={"location_id": "hall"}, load={"kg": 9}, attributes={"Name": "Concert hall"}
    )
    send(client, id, events.add_order(heavy, [Location(id="hall", point={"x_km": 5})], time=at(9, 20)))
    expect(troubles).to_contain_text("Concert hallUnassignedIts 9 kg is more than")
    expect(troubles).to_contain_text("van bOverdueNo word that it has left north1, which was due at 09:00")

    page.mouse.click(*centre(page.locator(".vehicle").first))
    expect(page.locator(".stops button")).to_have_text(
        [re.compile("09:40east130 min late"), re.compile("east2")]
    )


def test_an_order_is_quoted_and_accepted_and_another_does_not_fit(visit, client):
    id, address = open_day(client)
    page = visit(address)
    button(page, "Add an order").click()
    page.get_by_label("Order id").fill("rush")
    page.get_by_label("Customer").fill("Mill")
    page.get_by_label("Collect from").focus()
    page.locator(".map").click()
    x, y = map(float, page.get_by_label("Collect from").input_value().split(","))
    assert (x, y) == pytest.approx((10, 10), abs=0.2)

    page.get_by_label("Collect from").fill("0, 25")
    page.get_by_label("Load, kg").fill("9")
    button(page, "Get a quote").click()
    expect(page.locator(".inspector")).to_contain_text("It does not fit.")
    page.get_by_label("Load, kg").fill("1")
    expect(page.locator(".inspector")).not_to_contain_text("It does not fit.")
    page.get_by_label("Not before").fill("noon")
    button(page, "Get a quote").click()
    expect(page.get_by_role("alert")).to_contain_text("“noon” is not a time")
    page.get_by_label("Not before").fill("11:00")
    button(page, "Get a quote").click()
    expect(page.locator(".card")).to_have_text(re.compile(r"\+10 to the day.s cost.*van bPickup11:00"))
    assert client.get_live_plan(id).event_count == 1

    button(page, "Accept the quote").click()
    expect(figure(page, "Cost")).to_have_text("90")
    expect(page.locator(".changes")).to_contain_text("Mill added to van b")
    expect(page.locator(".card")).to_contain_text("Window11:00–11:15")  # noqa: RUF001
    assert "rush" in routes(client, id)["van b"]


def test_a_move_shows_its_cost_first_and_pins_the_order(visit, client):
    id, address = open_day(client)
    page = visit(address)
    find(page, "east1")
    button(page, "Move…").click()
    page.get_by_label("To").last.select_option("van b")
    expect(page.locator(".price")).to_have_text(re.compile(r"\+12\.36 "))  # 10 + √500 + 20 in place of 40
    assert client.get_live_plan(id).event_count == 1

    button(page, "Move and pin").click()
    expect(figure(page, "Cost")).to_have_text("92.36")
    expect(page.locator(".changes")).to_contain_text("east1 van a → van b")
    assert routes(client, id)["van a"] == {"east2"}

    button(page, "Unpin").click()
    expect(page.locator("#notice")).to_have_text("east1 is free to move.")
    expect(page.get_by_text("It is pinned to")).to_have_count(0)
    button(page, "Pin").click()
    expect(page.locator("#notice")).to_have_text("east1 is pinned to its vehicle.")
    expect(page.get_by_text("It is pinned to")).to_be_visible()
    pins = [order for each in client.get_live_plan(id).expectations for order in each.pinned_order_ids]
    assert pins == ["east1"]
    send(client, id, events.unpin_order("east1"), events.lock_route("van a"))

    button(page, "Move…").click()
    page.get_by_label("To").last.select_option("van a")
    expect(page.get_by_role("alert")).to_contain_text("whose route is locked")
    expect(button(page, "Move and pin")).to_be_disabled()


def test_a_failure_and_a_breakdown_are_reported_and_names_stay_text(visit, client):
    id, address = open_day(client, HOSTILE)
    east1, van_a, van_b = (HOSTILE + each for each in ("east1", "van a", "van b"))
    send(client, id, events.dispatch_route(van_a, time=at(8)), events.move_clock(at(8, 2)))
    page = visit(address)
    expect(page.locator("h1")).to_have_text(HOSTILE + "Monday")
    page.locator(".lanes .who").last.click()
    button(page, "Report a breakdown…").click()
    button(page, "Report the breakdown").click()
    expect(page.locator(".attention")).to_contain_text(f"{van_b}Broken down")
    assert [each.vehicle_id for each in client.get_live_plan(id).vehicles if each.lost] == [van_b]
    button(page, "Back in service").click()
    expect(page.locator(".attention")).not_to_contain_text("Broken down")

    find(page, east1)
    expect(page.locator(".inspector")).to_contain_text(f"{HOSTILE}Note{HOSTILE}ring twice")
    button(page, "Report a failure…").click()
    page.get_by_label("When it left").fill("9:00")
    button(page, "Report the failure").click()
    expect(page.locator(".attention")).to_contain_text(f"{east1}Failed")
    expect(page.locator("#notice")).to_have_text(f"The failure at {east1} is reported.")
    assert client.get_live_plan(id).clock.ToDatetime(at(9).tzinfo) == at(9)

    button(page, "Try again…").click()
    page.get_by_label("From", exact=True).fill("11:00")
    button(page, "Plan it again").click()
    expect(page.locator(".card").last).to_contain_text("Windowfrom 11:00")
    button(page, "Cancel the order…").click()
    expect(page.get_by_role("dialog")).to_contain_text(east1)
    button(page, "Cancel the order").click()
    expect(page.locator("#notice")).to_have_text(f"{east1} is cancelled.")

    button(page, "Add an order").click()
    page.get_by_label("Order id").fill(HOSTILE + "north1")
    page.get_by_label("Deliver to").fill(HOSTILE)
    button(page, "Get a quote").click()
    expect(page.get_by_role("alert")).to_contain_text(HOSTILE)


def test_a_departure_a_delay_and_a_stop_are_reported_and_a_route_is_locked(visit, client):
    id, address = open_day(client)
    page = visit(address)
    find(page, "van b")
    button(page, "Report its departure…").click()
    page.get_by_label("When").fill("8:05")
    page.keyboard.press("Enter")
    button(page, "Report a delay…").click()
    page.keyboard.press("Enter")
    button(page, "Lock the route").click()
    expect(page.locator(".lanes button").last).to_contain_text("Locked")
    expect(page.locator(".stops time")).to_have_text(["09:20", "10:20"])

    page.locator(".stops button").first.click()
    button(page, "Report it done…").click()
    page.keyboard.type("9:25\n")
    button(page, "Move the clock").click()
    expect(figure(page, "Stops done")).to_have_text("1 of 4")
    assert client.get_live_plan(id).clock.ToDatetime(at(9).tzinfo) == at(9, 25)


def test_a_leap_of_the_clock_is_asked_about_and_can_be_undone(visit, client):
    id, address = open_day(client)
    send(client, id, events.dispatch_route("van a", time=at(8, 10)))
    page = visit(address)
    find(page, "east1")
    button(page, "Report it done…").click()
    page.keyboard.type("19:30\n")
    dialog = page.get_by_role("dialog")
    expect(dialog).to_contain_text("11 h 20 min ahead?The clock would go from 08:10 to 19:30.")
    expect(dialog).to_contain_text(re.compile(r"\d orders would become unassigned"))
    page.keyboard.press("Enter")  # a second one must not confirm
    expect(dialog).to_have_count(0)
    assert client.get_live_plan(id).clock.ToDatetime(at(8).tzinfo) == at(8, 10)

    button(page, "Report it done").click()
    button(page, "Move the clock").click()
    expect(figure(page, "Clock")).to_have_text("19:30")
    expect(figure(page, "Stops done")).to_have_text("1 of 4")
    expect(page.locator(".changes")).to_contain_text("The pickup at east1 is reported.")
    button(page, "Set the clock").click()
    button(page, "Go back to 08:10").click()
    button(page, "Set it back").click()
    expect(figure(page, "Clock")).to_have_text("08:10")
    expect(figure(page, "Unassigned")).to_have_text("0")


def test_the_clock_is_set_by_hand_or_to_a_real_time_in_the_day(visit, client):
    page = visit(open_day(client)[1])
    button(page, "Set the clock").click()
    expect(button(page, "Set it")).to_be_visible()
    expect(page.get_by_text("Use the real time")).to_have_count(0)
    page.keyboard.type("8:20\n")
    expect(page.locator(".attention")).to_contain_text("van aOverdue")

    page.evaluate("time => { Date.now = () => 1000 * time }", at(8, 45).timestamp() - 0.1)
    button(page, "Set the clock").click()
    button(page, "Use the real time, 08:45").click()
    expect(figure(page, "Clock")).to_have_text("08:45")


def test_a_stop_out_of_turn_is_pointed_out_with_the_time_that_is_recorded(visit, client):
    page = visit(open_day(client)[1])
    find(page, "east2")
    button(page, "Report it done…").click()
    expect(page.locator(".inspector")).to_contain_text("van a has 1 stop before this one.")
    time = page.get_by_text("It will be recorded at").locator("b").inner_text()
    button(page, "Report it done").click()
    expect(page.locator(".card")).to_contain_text(re.compile(f"Done.*Service.*{time}Window"))


def test_vans_keep_their_colours_after_a_reload(visit, client):
    id, address = open_day(client)
    page = visit(address)
    badge = page.locator(".lanes button", has_text="van b").locator(".badge")
    colour = badge.get_attribute("style")
    send(client, id, events.lose_vehicle("van a"))
    expect(page.locator(".changes")).to_contain_text("van a broke down.")
    expect(page.locator(".changes article", has_text="broke down").locator(".saving")).to_have_count(0)
    page.reload()
    expect(badge).to_have_attribute("style", colour)


def test_a_server_that_asks_for_a_key_is_not_called_lost(visit, site):
    page = visit(has_key=False)
    page.route("**/v1/livePlans*", lambda route: route.abort())
    page.get_by_role("link", name="Live plans").click()
    expect(page.locator("#connection")).to_contain_text("Connection lost")
    page.unroute("**/v1/livePlans*")
    expect(page.get_by_label("API key")).to_be_focused()
    expect(page.locator("#connection")).to_be_empty()
    page.keyboard.type(site.key + "\n")
    expect(button(page, "Forget the key")).to_have_css("color", "rgb(255, 255, 255)")


def test_the_board_works_by_keyboard_and_keeps_the_focus_through_revisions(visit, client):
    id, address = open_day(client)
    page = visit(address)
    keys, vans = page.keyboard, page.locator(".lanes button")
    tab_to(page, page.locator(".map"))
    expect(page.locator(".scale")).to_have_text("5 km")
    keys.type("+++")
    expect(page.locator(".scale")).to_have_text("1 km")
    tab_to(page, vans.first)
    keys.press("ArrowDown")
    send(client, id, events.delay_vehicle("van b", timedelta(minutes=10), time=at(8)))
    expect(figure(page, "Clock")).to_have_text("08:00")
    expect(vans.last).to_be_focused()

    keys.press("Enter")
    tab_to(page, page.locator(".stops button").first)
    keys.press("Enter")
    tab_to(page, button(page, "Move…"))
    keys.press("Enter")
    keys.press("ArrowDown")
    expect(page.locator(".price")).to_be_visible()
    tab_to(page, button(page, "Move and pin"))
    keys.press("Enter")
    expect(page.locator(".changes")).to_contain_text("van b → van a")
    expect(button(page, "Move…")).to_be_visible()
    keys.press("Escape")
    expect(vans.last).to_be_focused()

    keys.type("nnew one")
    tab_to(page, page.get_by_label("Collect from"))
    keys.type("north2\n")
    expect(button(page, "Accept the quote")).to_be_focused()
    keys.press("Enter")
    expect(page.locator(".inspector h2")).to_have_text("new one")
    keys.type("/van a\n")
    expect(page.locator(".inspector h2")).to_contain_text("van a")
    tab_to(page, button(page, "Close the plan"))
    keys.press("Enter")
    keys.press("Shift+Tab")
    keys.press("Enter")
    expect(page.locator("header .pill")).to_have_text("Closed")
    expect(page.locator(".inspector .buttons button")).to_have_count(0)


def test_the_board_carries_on_after_the_server_is_killed(visit, client, site):
    id, address = open_day(client)
    page = visit(address)
    send(client, id, events.dispatch_route("van a", time=at(8)))
    expect(figure(page, "Vehicles out")).to_have_text("1 of 2")
    button(page, "Add an order").click()
    page.get_by_label("Order id").fill("half typed")

    site.kill()
    try:
        expect(page.locator("#connection")).to_contain_text("Connection lost")
    finally:
        site.start().wait_until_ready()
    send(client, id, events.dispatch_route("van b", time=at(8, 1)))
    expect(figure(page, "Vehicles out")).to_have_text("2 of 2")
    expect(page.locator("#connection")).to_be_empty()
    expect(page.get_by_label("Order id")).to_have_value("half typed")

    # A tab that is out of sight lets go of its connection, and catches up when it is seen again.
    page.evaluate(SET_HIDDEN, True)
    eventually(lambda: site.metric("haulage_open_streams") == 0)
    send(client, id, events.move_clock(at(8, 30)))
    page.evaluate(SET_HIDDEN, False)
    expect(figure(page, "Clock")).to_have_text("08:30")

    # Only van a's route is sent now, and van b's must stay.
    send(client, id, events.complete_stop("east1", time=at(9)))
    expect(page.locator(".count")).to_have_text(["1/2", "0/2"])
