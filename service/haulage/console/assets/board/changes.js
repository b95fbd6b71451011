// What the last revision changed, and the latest of those before it that changed anything.

import { el, patch, tabStop, withArrows } from "../shell/dom.js";
import { counted, instant, joined, length, number, seconds, signed } from "../shell/words.js";

const MOST_REVISIONS = 12;
const MOST_LINES = 5;
const NOTABLE_SECONDS = 60;
const GLOW_MS = 8000;

export class Changes {
  list = withArrows(el("div.items"));
  element = el("section.changes", { tabindex: -1, "aria-label": "Changes" }, el("div.title", el("h2", "Changes")), this.list);
  entries = []; // the newest first

  // A network has no day.
  constructor(day, onChoose) {
    Object.assign(this, { day, onChoose });
  }

  add(live, before) {
    const { moved_orders: moves = [], shifted_arrivals: shifts = [], changed_flows: flows = [] } = live.changes ?? {};
    const times = shifts.map((each) => seconds(each.shift)).filter((each) => Math.abs(each) >= NOTABLE_SECONDS);
    const gap = live.revision - before.revision;
    const entry = {
      ...{ revision: live.revision, clock: instant(live.clock), events: live.event_ids?.length, moves, flows, times, seen: performance.now() },
      missed: Math.max(0, gap - 1),
      extraCost: gap ? (live.plan.cost ?? 0) - (before.plan.cost ?? 0) : 0,
    };
    entry.isQuiet = !(moves.length || flows.length || times.length || entry.missed || Math.abs(entry.extraCost) >= 0.005);
    const kept = this.entries.filter((each) => !each.isQuiet && each.revision !== live.revision);
    this.entries = [entry, ...kept].slice(0, MOST_REVISIONS);
  }

  justMoved() {
    const entry = this.entries.find((each) => each.moves.length);
    const isFresh = entry && entry.revision !== "1" && performance.now() - entry.seen < GLOW_MS;
    return isFresh ? entry.moves.map((each) => each.order_id) : [];
  }

  show() {
    let buttons = 0;
    const move = (each) => {
      const onclick = () => this.onChoose({ orderId: each.order_id });
      return el("button", { tabindex: tabStop(buttons++), onclick }, moveView(each, this.day));
    };
    const flow = (each) =>
      el("p", el("b", `${each.from_site_id} → ${each.to_site_id}`), ` ${each.product_id ?? ""} from ${number(each.old_quantity)} to ${number(each.new_quantity)}`);
    const some = (all, view) => [all.slice(0, MOST_LINES).map(view), all.length > MOST_LINES && el("p.muted", `and ${number(all.length - MOST_LINES)} more`)];
    const view = (entry) =>
      el(
        "article",
        { key: entry.isQuiet ? "quiet" : entry.revision },
        el(
          "p.about",
          el("b", `Revision ${number(Number(entry.revision))}`),
          el("span", joined(entry.clock !== undefined && this.day.clock.text(entry.clock), entry.events ? counted(entry.events, "event") : "a better plan")),
          Math.abs(entry.extraCost) >= 0.005 && el(entry.extraCost < 0 ? "b.saving" : "b.rise", { title: "The change in cost" }, signed(entry.extraCost)),
        ),
        some(entry.moves, move),
        some(entry.flows, flow),
        entry.times.length > 0 && el("p.muted", shiftsText(entry.times)),
        entry.missed > 0 && el("p.muted", `The cost includes ${counted(entry.missed, "revision")} that this page did not see.`),
        entry.isQuiet && el("p.muted", this.day ? "No order moved, and no time by a minute." : "No flow changed."),
      );
    patch(this.list, this.entries.map(view));
  }
}

export function moveView({ order_id, from_vehicle_id: from, to_vehicle_id: to }, day) {
  const [source, target] = [from, to].map((id) => id && day.vehicle(id).name);
  return [el("b", day.outline(order_id).name), " ", el("span", source && target ? `${source} → ${target}` : target ? `added to ${target}` : `taken off ${source}`)];
}

export function shiftsText(times) {
  const part = (all, word) => all.length > 0 && `${counted(all.length, "arrival")} ${all.length > 1 ? "up to " : ""}${length(Math.max(...all))} ${word}`;
  return joined(part(times.filter((each) => each > 0), "later"), part(times.filter((each) => each < 0).map(Math.abs), "earlier"));
}
