// What the last revision changed, and the latest of those before it that changed much.

import { el, patch, tabStop, withArrows } from "../shell/dom.js";
import { counted, instant, joined, length, number, seconds, signed } from "../shell/words.js";
import { happenings } from "./happenings.js";
import { depotTexts } from "./wording.js";

const MOST_REVISIONS = 12;
const MOST_LINES = 5;
const MOST_NAMED = 3; // of the arrivals that shift
const NOTABLE_SECONDS = 60;
const LASTING_SECONDS = 300; // an overdue vehicle slips with each revision, which would soon fill the list
export const GLOW_MS = 8000;

export class Changes {
  list = withArrows(el("div.items"));
  element = el(
    "section.changes",
    { tabindex: -1, "aria-label": "Changes" },
    el("div.title", el("h2", "Changes")),
    this.list,
  );
  entries = []; // the newest first
  own = new Map(); // what this page has done, by its events' ids

  // A network has no day.
  constructor(day, onChoose) {
    Object.assign(this, { day, onChoose });
  }

  add(live, before) {
    const changes = (live.revision !== "1" && live.changes) || {}; // the first would list the whole plan
    const { moved_orders: moves = [], shifted_arrivals: shifts = [], changed_flows: flows = [] } = changes;
    const times = shifts.map((each) => seconds(each.shift)).filter((each) => Math.abs(each) >= NOTABLE_SECONDS);
    const gap = live.revision - before.revision;
    const ids = gap ? (live.event_ids ?? []) : [];
    const own = ids.map((id) => this.own.get(id)).filter(Boolean);
    const size = (each) => Math.abs(seconds(each.shift));
    const entry = {
      news: own.length < ids.length && this.day ? [...own, ...happenings(live, before, this.day)] : own,
      farthest: shifts
        .filter((each) => size(each) >= LASTING_SECONDS)
        .sort((one, other) => size(other) - size(one))
        .slice(0, MOST_NAMED),
      hasLoss: moves.some((each) => !each.to_vehicle_id),
      ...{
        revision: live.revision,
        clock: instant(live.clock),
        events: live.event_ids?.length,
        moves,
        flows,
        depots: depotTexts(changes),
        shifts: shiftTexts(times),
        seen: performance.now(),
      },
      missed: Math.max(0, gap - 1),
      extraCost: gap ? (live.plan.cost ?? 0) - (before.plan.cost ?? 0) : 0,
    };
    entry.isQuiet = !(
      entry.depots.length ||
      moves.length ||
      flows.length ||
      times.length ||
      entry.missed ||
      Math.abs(entry.extraCost) >= 0.005
    );
    entry.isLasting =
      own.length ||
      entry.depots.length ||
      moves.length ||
      flows.length ||
      entry.missed ||
      (!entry.events && !entry.isQuiet) ||
      times.some((each) => Math.abs(each) >= LASTING_SECONDS);
    const kept = this.entries.filter((each) => each.isLasting && each.revision !== live.revision);
    this.entries = [entry, ...kept].slice(0, MOST_REVISIONS);
  }

  justMoved() {
    const entry = this.entries.find((each) => each.moves.length);
    const isFresh = entry && performance.now() - entry.seen < GLOW_MS;
    return isFresh ? entry.moves.map((each) => each.order_id) : [];
  }

  show() {
    let buttons = 0;
    const move = (each) => {
      const onclick = () => this.onChoose({ orderId: each.order_id });
      return el("button", { tabindex: tabStop(buttons++), onclick }, moveView(each, this.day));
    };
    const shift = ({ order_id: orderId, shift }) =>
      el(
        "button",
        { tabindex: tabStop(buttons++), onclick: () => this.onChoose({ orderId }) },
        el("b", this.day.outline(orderId).name),
        ` ${length(Math.abs(seconds(shift)))} ${seconds(shift) > 0 ? "later" : "earlier"}`,
      );
    // A day is cheaper without some of its orders, but that is no saving.
    const cost = ({ extraCost, hasLoss }) =>
      extraCost < 0 && hasLoss
        ? el("b", { title: "The change in cost, with fewer orders served" }, signed(extraCost))
        : el(extraCost < 0 ? "b.saving" : "b.rise", { title: "The change in cost" }, signed(extraCost));
    const flow = (each) =>
      el(
        "p",
        el("b", `${each.from_site_id} → ${each.to_site_id}`),
        each.mode && ` (${each.mode})`,
        ` ${each.product_id ?? ""}${each.period_id ? ` in ${each.period_id}` : ""} from ${number(each.old_quantity)} to ${number(each.new_quantity)}`,
      );
    const some = (entry, all, view) => {
      const { lines = MOST_LINES } = entry;
      const onclick = () => {
        entry.lines = Infinity;
        this.show();
      };
      const shown = all.slice(0, lines).map(view);
      return [
        shown,
        all.length > lines &&
          el("button.link", { tabindex: tabStop(buttons++), onclick }, `Show ${number(all.length - lines)} more`),
      ];
    };
    const view = (entry) =>
      el(
        "article",
        { key: entry.isLasting ? entry.revision : "passing" },
        el(
          "p.about",
          el("b", `Revision ${number(Number(entry.revision))}`),
          el(
            "span",
            joined(
              entry.clock !== undefined && this.day.clock.text(entry.clock),
              entry.events ? !entry.news.length && counted(entry.events, "event") : "a better plan",
            ),
          ),
          Math.abs(entry.extraCost) >= 0.005 && cost(entry),
        ),
        some(entry, entry.news, (text) => el("p", text)),
        entry.depots.map((text) => el("p", text)),
        some(entry, entry.moves, move),
        some(entry, entry.flows, flow),
        entry.shifts.map((text) => el("p.muted", text)),
        entry.farthest.map(shift),
        entry.missed > 0 &&
          el("p.muted", `The cost includes ${counted(entry.missed, "revision")} that this page did not see.`),
        entry.isQuiet &&
          !entry.news.length &&
          el(
            "p.muted",
            entry.revision === "1"
              ? "The plan was opened."
              : this.day
                ? "No order moved, and no time by a minute."
                : "No flow changed.",
          ),
      );
    patch(this.list, this.entries.map(view));
  }
}

export function moveView({ order_id, from_vehicle_id: from, to_vehicle_id: to }, day) {
  const [source, target] = [from, to].map((id) => id && day.vehicle(id).name);
  return [
    el("b", day.outline(order_id).name),
    " ",
    el("span", source && target ? `${source} → ${target}` : target ? `added to ${target}` : `taken off ${source}`),
  ];
}

export function shiftTexts(times) {
  const part = (all, word) =>
    all.length > 0 &&
    `${counted(all.length, "arrival")} ${all.length > 1 ? "up to " : ""}${length(Math.max(...all))} ${word}`;
  return [
    part(
      times.filter((each) => each > 0),
      "later",
    ),
    part(times.filter((each) => each < 0).map(Math.abs), "earlier"),
  ].filter(Boolean);
}
