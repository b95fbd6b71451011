"""Dispatch waves on the board."""

import json
import re

from playwright.sync_api import expect

from haulage.client import events
from haulage.v1.live_pb2 import Forecast, Wave
from haulage.v1.routing_pb2 import Order
from tests.console.days import at, button, figure, open_day, problem, send
from tests.report.results import HOSTILE


def test_waves_are_set_planned_and_dispatched_and_names_stay_text(visit, client):
    given = problem(HOSTILE)
    # Only the first wave reaches the east in time, and only the second is of use to the north.
    for order in given.routing.orders:
        window = order.pickup.time_windows[0]
        if "east" in order.id:
            window.end_time.FromDatetime(at(10, 30))
        else:
            window.start_time.FromDatetime(at(13))
    for van in given.routing.vehicles:
        van.capacity[f"{HOSTILE}kg"] = 2
    id, address = open_day(client, HOSTILE, given)
    page = visit(address)
    keys, pane, rows = page.keyboard, page.locator(".inspector"), page.locator(".advice button")
    expect(button(page, "Set waves")).to_be_visible()
    expect(figure(page, "Next wave")).to_have_count(0)
    keys.type("w11:00")
    page.get_by_label("Expected orders").fill("3")
    button(page, "Add a wave").click()
    keys.type("11:00\n")
    expect(page.get_by_role("alert")).to_have_text("Two waves are at 11:00.")
    page.get_by_role("group", name="Wave 2").get_by_label("Time").fill("8:00")
    keys.press("Enter")
    expect(figure(page, "Next wave")).to_contain_text("08:00")
    waves = [Wave(dispatch_time=at(8)), Wave(dispatch_time=at(11), expected_orders=3)]
    assert list(client.get_live_plan(id).waves) == waves

    without_counts = [Wave(dispatch_time=each.dispatch_time) for each in waves]
    send(client, id, events.set_waves(without_counts), events.move_clock(at(8)))
    expect(figure(page, "Next wave")).to_have_text("08:00, due")
    page.locator(".attention").get_by_role("button", name="Wave at 08:00").click()
    expect(page.get_by_label("Time limit")).to_have_value("10")
    page.get_by_label("Time limit").fill("0.3")
    keys.press("Enter")
    expect(pane).to_contain_text("This is the final answer.")
    expect(pane).to_contain_text("rests on the known orders alone")
    expect(rows).to_contain_text(["Starts at 08:00 · 2 orders", "Must leave", "Must leave", "Held2 orders"])
    expect(pane).not_to_contain_text("% sure")

    past = Order(pickup={"location_id": f"{HOSTILE}north1"})
    piano = Order(id="piano", pickup=past.pickup, load={f"{HOSTILE}kg": 9})
    forecast = Forecast(past_orders=[{"order": past}])
    send(client, id, events.set_waves(waves, forecast), events.add_order(piano))
    expect(pane).to_contain_text("1 order has arrived since this answer: piano.")
    page.get_by_label("Time limit").fill("1")
    keys.press("Enter")
    expect(rows.filter(has_text="north1")).to_contain_text(re.compile(r"\d+% sure"))
    left = rows.filter(has_text="piano")
    expect(left).to_contain_text("Its 9")
    expect(pane).not_to_contain_text("has arrived")
    left.press("Enter")
    button(page, "Back to the wave").press("Enter")
    expect(left).to_be_focused()

    button(page, "Dispatch").press("Enter")
    expect(page.locator("#notice")).to_have_text("The wave at 08:00 is dispatched, with 2 orders on 1 route.")
    expect(figure(page, "Next wave")).to_have_text("11:00, in 3 h")
    expect(figure(page, "Vehicles out")).to_have_text("1 of 2")

    send(client, id, events.set_waves([Wave(dispatch_time=at(9)), waves[1]], Forecast()))
    expect(figure(page, "Next wave")).to_have_text("09:00, in 1 h")
    keys.press("w")
    page.get_by_label("Time limit").fill("60")
    keys.press("Enter")
    button(page, "Dispatch nothing").press("Enter")  # long before the final answer
    expect(figure(page, "Next wave")).to_have_text("11:00, in 3 h")
    expect(figure(page, "Vehicles out")).to_have_text("1 of 2")
    client.close_live_plan(id)  # which ends the search


def test_an_answer_outlasts_a_stream_that_ends_early_and_a_refusal_is_shown(visit, client, http):
    id, address = open_day(client)
    send(client, id, events.set_waves([Wave(dispatch_time=at(8))]))
    page = visit(address)
    pane, alert = page.locator(".inspector"), page.get_by_role("alert")
    button(page, "Plan the wave").click()
    page.get_by_label("Time limit").fill("60")
    button(page, "Plan it").click()
    expect(button(page, "Dispatch")).to_be_visible()
    page.keyboard.press("Escape")
    path = f"/v1/livePlans/{address.removeprefix('live/')}:planWave"
    last = http.post(path, json={"time_limit": "0.1s"}).text.rsplit("data: ", 1)[1]
    page.keyboard.press("w")
    expect(pane).to_contain_text("Cut short")

    answer = json.loads(last) | {"final": False}
    failure = 'event: failure\ndata: {"message": "the solver crashed"}\n\n'
    endings = iter([failure, ""])
    page.route(
        "**/*:planWave", lambda route: route.fulfill(body=f"data: {json.dumps(answer)}\n\n{next(endings)}")
    )
    for message in ("The solver crashed.", "The server cannot be reached."):
        button(page, "Plan again").click()
        expect(alert).to_have_text(message)
        expect(pane).to_contain_text("4 orders on 2 routes")

    send(client, id, events.lose_vehicle("van a"))
    button(page, "Dispatch").click()
    expect(alert.last).to_contain_text("Nothing was dispatched. Van a")
    send(client, id, events.set_waves([Wave(dispatch_time=at(9))]))
    expect(pane).to_contain_text("is over or has been changed")
    expect(button(page, "Dispatch")).to_have_count(0)
