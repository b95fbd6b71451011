// A vehicle's day, and what a dispatcher can say about it.

import { badge } from "../parts/band.js";
import { el, pairs, patch, tabStop, withArrows } from "../shell/dom.js";
import { action } from "../shell/notices.js";
import { capital, km, length, loadText, money } from "../shell/words.js";
import { whyTroubled } from "./attention.js";
import { breakdownPane, delayPane, departurePane } from "./reports.js";

export function vehiclePane(board, vehicleId) {
  const { day, inspector } = board;
  const [details, buttons, fault, stops] = ["div.stack", "div.buttons", "div", "div.stops"].map((each) => el(each));
  const vehicle = day.vehicle(vehicleId);
  const sending = (event, text) =>
    action(async () => (patch(fault), board.send(event, `${vehicle.name} ${text}.`)), fault);
  const lock = sending({ lock_route: { vehicle_id: vehicleId } }, "keeps its route as it is");
  const unlock = sending({ unlock_vehicle_id: vehicleId }, "is unlocked");
  const restore = sending({ restore_vehicle: { vehicle_id: vehicleId } }, "is back in service");

  function stopView({ orderId, kind, name, number, start, lateness, state, isDone }, at) {
    const remark = state === "Failed" ? state : lateness ? `${length(lateness)} late` : state;
    const cells = [
      el("span.muted", number),
      el("time", day.clock.text(start)),
      el("span.name", orderId ? name : capital(kind)),
      el(state === "Failed" || lateness ? "span.alarming" : "span.muted", remark),
    ];
    const choose = { key: `${kind} ${orderId}`, tabindex: tabStop(at), onclick: () => board.choose({ orderId }) };
    return orderId ? el(`button.${isDone ? "done" : ""}`, choose, cells) : el("p", cells);
  }

  function show() {
    const tour = day.tour(vehicleId);
    if (!tour) return;
    const { route, expectation, status, isLost, visits } = tour;
    const load = tour.done ? visits[tour.done - 1]?.source.load : route.start_load;
    patch(
      details,
      el("p", el("b", tour.doing)),
      (isLost || expectation.overdue) && el("p.fault", whyTroubled(tour, day)),
      pairs([
        [
          "Day",
          visits.length > 0 && `${day.clock.text(tour.start)}–${day.clock.text(tour.end)}, ${km(route.distance_km)}`,
        ],
        ["On board", status && (loadText(load) || "Nothing")],
        ["Capacity", loadText(vehicle.capacity)],
        ["Cost", route.costs && money(route.costs.total)],
        ...Object.entries(vehicle.attributes ?? {}).sort(),
      ]),
    );
    const button = (text, onclick, key = text) => el("button", { key, onclick }, text);
    const open = (pane) => () => inspector.open(pane(board, vehicleId));
    const working = [
      !status && visits.length > 0 && button("Report its departure…", open(departurePane)),
      button("Report a delay…", open(delayPane)),
      button("Report a breakdown…", open(breakdownPane)),
      expectation.locked ? button("Unlock the route", unlock, "lock") : button("Lock the route", lock, "lock"),
    ];
    patch(buttons, !board.live.closed && (isLost || status?.ended ? button("Back in service", restore) : working));
    const first = visits.findIndex((each) => each.orderId);
    patch(
      stops,
      visits.map((visit, at) => stopView(visit, at - first)),
    );
  }

  return {
    vehicleId,
    title: () => [badge(vehicle), vehicle.name],
    show,
    body: el("div.stack", details, buttons, fault, withArrows(stops)),
  };
}
