// What a preview says that an event would do to the day.

import { el, pairs } from "../shell/dom.js";
import { instant, km, length, money, number, seconds, signed } from "../shell/words.js";
import { moveView, shiftTexts } from "./changes.js";
import { depotTexts } from "./wording.js";

const MOST_LINES = 6;

export const visitsOf = ({ routing }) => (routing.routes ?? []).flatMap((route) => route.visits ?? []);

// Only what is not so already.
export function harmsOf(plan, day) {
  const wasLate = new Set(visitsOf(day.plan).flatMap((each) => (each.lateness ? [each.order_id] : [])));
  const wasLeft = new Set(day.unassigned.map((each) => each.order_id));
  const isNew = (each) =>
    !day.plan.routing.violations?.some((old) =>
      ["reason", "vehicle_id", "location_id"].every((name) => old[name] === each[name]),
    );
  return {
    late: visitsOf(plan).filter((each) => seconds(each.lateness) && !wasLate.has(each.order_id)),
    dropped: (plan.routing.unassigned_orders ?? []).filter((each) => !wasLeft.has(each.order_id)),
    broken: (plan.routing.violations ?? []).filter((each) => each.reason !== "TIME_WINDOW" && isNew(each)),
  };
}

// `orderId` is the order that is being moved, if one is.
export function outcomeView({ live_plan: { plan, changes = {} }, extra_cost: extraCost = 0 }, day, orderId) {
  const own = orderId && visitsOf(plan).findLast((each) => each.order_id === orderId && !each.failed);
  const { late, dropped, broken } = harmsOf(plan, day);
  const harms = [
    ...dropped.map((each) => `${day.outline(each.order_id).name} would be unassigned.`),
    ...late.map((each) => `${day.outline(each.order_id).name} would be ${length(seconds(each.lateness))} late.`),
    ...broken.map((each) => `A limit would be broken: ${each.message}.`),
  ];
  const moves = (changes.moved_orders ?? []).filter((each) => each.order_id !== orderId && each.to_vehicle_id);
  const times = (changes.shifted_arrivals ?? [])
    .filter((each) => each.order_id !== orderId)
    .map((each) => seconds(each.shift));
  const some = (all, view) => [
    all.slice(0, MOST_LINES).map((each) => el("p", view(each))),
    all.length > MOST_LINES && el("p", `and ${number(all.length - MOST_LINES)} more`),
  ];
  return [
    el(
      "div.card",
      el("p.price", el(extraCost < 0 && !dropped.length ? "b.saving" : "b", signed(extraCost)), " to the day’s cost"),
      pairs([
        ["Served at", own && day.clock.text(instant(own.start_time))],
        ["Unassigned", dropped.length && `${number(dropped.length)} more`],
        ["Day’s cost", money(plan.cost)],
        ["Distance", km(plan.routing.distance_km)],
        ...shiftTexts(times.filter((each) => Math.abs(each) >= 60)).map((text, at) => [at ? "" : "Other stops", text]),
      ]),
      depotTexts(changes).map((text) => el("p", text)),
      moves.length > 0 &&
        el(
          "div",
          el("p.muted", orderId ? "These would move too:" : "These would move:"),
          some(moves, (each) => moveView(each, day)),
        ),
    ),
    harms.length
      ? el(
          "div.fault",
          some(harms, (each) => each),
        )
      : el("p.saving", "No stop would become late or unassigned."),
  ];
}
