// An order's details, and what a dispatcher can do with it.

import { windowsText } from "../day/tip.js";
import { badge, pill } from "../parts/band.js";
import { confirmed } from "../shell/dialogs.js";
import { el, pairs, patch } from "../shell/dom.js";
import { action } from "../shell/notices.js";
import { capital, length, loadText, seconds } from "../shell/words.js";
import { whyLate, whyLeft } from "./attention.js";
import { movePane } from "./move.js";
import { completionPane, failurePane, retryPane } from "./reports.js";

const TONES = { Done: "good", Failed: "bad", Overdue: "warn", "Under way": "info" };

export function orderPane(board, orderId) {
  const { day, inspector } = board;
  const [details, buttons, fault, more] = ["div.stack", "div.buttons", "div", "div"].map((each) => el(each));
  const title = () => day.outline(orderId).name;
  const sending = (work) => action(async () => (patch(fault), work()), fault);
  const pin = sending(() => board.send({ pin_order: { order_id: orderId } }, `${title()} is pinned to its vehicle.`));
  const unpin = sending(() => board.send({ unpin_order_id: orderId }, `${title()} is free to move.`));
  const cancel = sending(async () => {
    if (!(await confirmed("Cancel this order?", `${title()} will be taken out of the plan.`, "Cancel the order")))
      return;
    await board.send({ cancel_order_id: orderId }, `${title()} is cancelled.`);
    inspector.close();
  });

  function visitView(visit) {
    const { tour, kind, state, arrival, start, departure, lateness, number } = visit;
    const toVehicle = el(
      "button.link",
      { onclick: () => board.choose({ vehicleId: tour.id }) },
      badge(tour),
      tour.name,
      number && `, stop ${number}`,
    );
    return el(
      "div.card",
      el("p.about", el("b", capital(kind)), pill(state || "Planned", TONES[state])),
      toVehicle,
      pairs([
        ["Service", `${day.clock.text(start)}–${day.clock.text(departure)}`],
        ["Waits", start - arrival >= 60 && length(start - arrival)],
        ["Window", windowsText(visit.windows, day.clock)],
      ]),
      lateness > 0 && el("p.fault", `${length(lateness)} late. ${whyLate(visit, day)}`),
    );
  }

  function show() {
    const [order, visits] = [day.order(orderId), day.visitsOf(orderId)];
    const left = day.unassigned.find((each) => each.order_id === orderId);
    const next = visits.find((each) => !each.isDone);
    const isOnBoard = next?.tour.status?.on_board_order_ids?.includes(orderId);
    const holder = board.live.expectations?.find((each) => each.pinned_order_ids?.includes(orderId));
    const isPinned = Boolean(holder && (next || left));
    const stop = order?.delivery ?? order?.pickup;
    patch(
      details,
      left && el("p.fault", el("b", "Unassigned. "), whyLeft(left)),
      visits.map(visitView),
      isOnBoard && el("p.muted", `The goods are on board ${next.tour.name}, so no other vehicle can deliver them.`),
      isPinned && el("p.muted", `It is pinned to ${day.vehicle(holder.vehicle_id).name}.`),
      !left && !visits.length && el("p.empty", "This order is not in the plan."),
    );
    const button = (text, onclick, style = "") => el(`button.${style}`, { key: text, onclick }, text);
    const open = (pane) => () => inspector.open(pane(board, orderId));
    const hasFailed = left?.reason === "FAILED";
    patch(
      buttons,
      !board.live.closed && [
        hasFailed && button("Try again…", open(retryPane), "primary"),
        (next || left) &&
          !isOnBoard &&
          !hasFailed &&
          button(left ? "Give to a vehicle…" : "Move…", open(movePane), "primary"),
        (isPinned || (next && !isOnBoard)) &&
          el("button", { key: "pin", onclick: isPinned ? unpin : pin }, isPinned ? "Unpin" : "Pin"),
        next && button("Report it done…", open(completionPane)),
        next && button("Report a failure…", open(failurePane)),
        (next || left) && button("Cancel the order…", cancel),
      ],
    );
    const rows = [
      ["Order", orderId],
      ["Load", loadText(order?.load)],
      ["Window", left && windowsText(stop?.time_windows, day.clock)],
      ["At the stop", stop?.service_duration && length(seconds(stop.service_duration))],
      ["Needs", order?.required_skills?.join(", ")],
    ];
    patch(more, pairs([...rows, ...Object.entries(day.outline(orderId).attributes).sort()]));
  }

  return { orderId, title, show, body: el("div.stack", details, buttons, fault, more) };
}
