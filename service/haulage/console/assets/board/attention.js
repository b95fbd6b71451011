// What is late, unassigned or otherwise wrong, and why.

import { pill } from "../parts/band.js";
import { el, patch, tabStop, withArrows } from "../shell/dom.js";
import { instant, length, number, plainly, sentence } from "../shell/words.js";

const MOST = 40; // of each kind

export class Attention {
  count = el("span");
  list = withArrows(el("div.items"));
  element = el(
    "section.attention",
    { tabindex: -1, "aria-label": "Needs attention" },
    el("div.title", el("h2", "Needs attention"), this.count),
    this.list,
  );

  constructor(day, onChoose) {
    Object.assign(this, { day, onChoose });
  }

  show() {
    const kinds = [dueWave, vehicleTroubles, lateStops, unassignedOrders, brokenLimits].map((find) => find(this.day));
    const shown = kinds.flatMap((all) => all.slice(0, MOST)).map((describe) => describe());
    const total = kinds.flat().length;
    const item = ({ key, name, label, tone = "bad", why, ...thing }, at) =>
      el(
        "button",
        { key, tabindex: tabStop(at), onclick: () => this.onChoose(thing) },
        el("b", name),
        pill(label, tone),
        el("span.why", why),
      );
    patch(this.count, total > 0 && pill(number(total), "bad"));
    patch(
      this.list,
      shown.map(item),
      total > shown.length && el("p.empty", `And ${number(total - shown.length)} more.`),
      !total && el("p.empty", "Nothing is late or unassigned."),
      this.day.now === undefined && el("p.empty", "Nothing becomes overdue until you set the clock."),
    );
  }
}

// Each of these gives functions that describe a trouble, since only the first few are shown.

function dueWave({ waves: [time, next], now, clock }) {
  if (!(time <= now)) return [];
  const end = next === undefined ? "" : ` At ${clock.text((time + next) / 2)}, its orders pass to the next wave.`;
  const why = `It has not been dispatched.${end}`;
  const label = now - time < 60 ? "Due" : `${length(now - time)} overdue`;
  return [() => ({ key: "wave", isWave: true, name: `Wave at ${clock.text(time)}`, label, tone: "warn", why })];
}

function vehicleTroubles(day) {
  const troubled = day.tours.filter((tour) => tour.isLost || tour.expectation.overdue);
  return troubled.map((tour) => () => ({
    ...{ key: `vehicle ${tour.id}`, vehicleId: tour.id, name: tour.name, why: whyTroubled(tour, day) },
    ...(tour.isLost ? { label: "Broken down" } : { label: "Overdue", tone: "warn" }),
  }));
}

export function whyTroubled({ isLost, expectation, visits }, { now, clock }) {
  if (isLost) return "It gets no work until it is back in service.";
  const due = instant(expectation.due_time);
  const stop = visits.find((each) => each.state === "Overdue");
  return `No word that it has left ${stop?.name ?? "the depot"}, which was due at ${clock.text(due)}, ${length(now - due)} ago.`;
}

function lateStops(day) {
  const late = day.tours.flatMap((tour) => tour.visits.filter((each) => each.lateness && !each.isDone));
  return late
    .sort((one, other) => one.start - other.start)
    .map((visit) => () => ({
      key: `${visit.kind} ${visit.orderId}`,
      orderId: visit.orderId,
      name: visit.name,
      label: `${length(visit.lateness)} late`,
      why: whyLate(visit, day),
    }));
}

export function whyLate({ tour, orderId, kind, start, lateness, isDone }, day) {
  const facts = `Due by ${day.clock.text(start - lateness)}, and ${tour.name} ${isDone ? "started" : "starts"} at ${day.clock.text(start)}.`;
  if (isDone) return facts;
  const causes = [
    tour.expectation.overdue && "That vehicle is overdue.",
    tour.status?.on_board_order_ids?.includes(orderId) && "The goods are on board, so no other can take it.",
    tour.expectation.locked && "Its route is locked.",
    day.order(orderId)?.[kind]?.lateness_cost_per_hour !== undefined && "This stop may be late, at a price.",
  ].filter(Boolean);
  return `${facts} ${causes.join(" ") || "It is under way, pinned or promised, so it is served all the same."}`;
}

function unassignedOrders(day) {
  const urgency = (each) => day.order(each.order_id, each.part_of)?.priority ?? 0;
  return day.unassigned
    .toSorted((one, other) => urgency(other) - urgency(one))
    .map((each) => () => ({
      key: `left ${each.order_id}`,
      orderId: each.order_id,
      name: each.name,
      label: each.reason === "FAILED" ? "Failed" : "Unassigned",
      why: whyLeft(each),
    }));
}

// The server's own words for this ask for `change_order`.
const OWN_WORDS = { FAILED: "Its stop could not be served. “Try again” in its details plans it anew." };

export const whyLeft = ({ reason, message }) => OWN_WORDS[reason] ?? sentence(message || plainly(reason));

// A late stop has been listed, or is past mending.
function brokenLimits(day) {
  const violations = (day.plan.routing?.violations ?? []).filter((each) => each.reason !== "TIME_WINDOW");
  return violations.map(({ reason, vehicle_id: vehicleId, order_id: orderId, location_id: depot, message }) => () => ({
    key: `${reason} ${vehicleId} ${orderId} ${depot ? message : ""}`,
    ...{ vehicleId, orderId, label: plainly(reason), why: sentence(message) },
    name: orderId ? day.outline(orderId).name : vehicleId ? day.vehicle(vehicleId).name : depot || "The plan",
  }));
}
