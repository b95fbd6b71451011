// The routes that leave with a wave, the orders that wait, and those that no wave serves. Each group folds.

import { whyLeft } from "../board/attention.js";
import { badge, pill } from "../parts/band.js";
import { el, patch, tabStop, withArrows } from "../shell/dom.js";
import { counted, joined } from "../shell/words.js";

const MOST_UNFOLDED = 20; // orders that leave, beyond which the routes begin folded
const DOUBTFUL = 0.7;

// Rounded down, so that 100% means every future.
const sureness = (share) => pill(`${Math.floor(100 * share + 1e-6)}% sure`, share < DOUBTFUL ? "warn" : "");

export class AdviceList {
  element = withArrows(el("div.items.advice", { role: "group", "aria-label": "The advice on each order" }));
  unfolded = new Map(); // the user's choices, which outlast an answer

  constructor(day, onChoose) {
    Object.assign(this, { day, onChoose });
  }

  // One flat list, so that an order keeps the focus when a better answer gives it to another group.
  show(advice, cancelled) {
    const { day } = this;
    const { trips = [], leaving = [], held = [], unassigned = [] } = advice ?? {};
    let buttons = 0;
    const button = (style, properties, ...content) =>
      el(`button.${style}`, { tabindex: tabStop(buttons++), ...properties }, content);
    const row = (id, name, mark, why) =>
      button(
        "order",
        { key: `order ${id}`, onclick: () => this.onChoose(id) },
        el("b", name),
        cancelled.includes(id) ? pill("Cancelled") : mark,
        why && el("span.why", why),
      );
    const group = (key, isUnfoldedAtFirst, heading, members, view) => {
      const isUnfolded = this.unfolded.get(key) ?? isUnfoldedAtFirst;
      const onclick = () => {
        this.unfolded.set(key, !isUnfolded);
        this.show(advice, cancelled);
      };
      const top = button("group", { key, "aria-expanded": String(isUnfolded), onclick }, heading);
      return [top, isUnfolded && members.map(view)];
    };
    const order = ({ id, stop, mustLeave, confidence }) =>
      row(
        id,
        [el("time", day.clock.text(stop.start)), " ", stop.name],
        mustLeave ? pill("Must leave", "info") : confidence !== undefined && sureness(confidence),
      );
    const left = (each) => row(each.order_id, day.outline(each.order_id, each.part_of).name, null, whyLeft(each));
    const trip = (each) => {
      const doubts = each.orders.filter(({ confidence }) => confidence < DOUBTFUL).length;
      const about = joined(
        `${each.isReload ? "Reloads" : "Starts"} at ${day.clock.text(each.start)}`,
        counted(each.orders.length, "order"),
      );
      const mark = doubts > 0 && pill(`${doubts} in doubt`, "warn");
      const heading = [badge(each), el("b", each.name), mark, el("span.why", about)];
      return group(`route ${each.id}`, leaving.length <= MOST_UNFOLDED, heading, each.orders, order);
    };
    const others = (name, tone, members, view) =>
      members.length > 0 &&
      group(name, true, [el("b", name), pill(counted(members.length, "order"), tone)], members, view);
    patch(
      this.element,
      trips.map(trip),
      others("Unassigned", "bad", unassigned, left),
      others("Held", "", held, order),
    );
  }

  focus(orderId) {
    [...this.element.children].find((each) => each.key === `order ${orderId}`)?.focus();
  }
}
