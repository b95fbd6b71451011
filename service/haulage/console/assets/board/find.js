// Finds an order or a vehicle by its id or any of its details.

import { badge } from "../parts/band.js";
import { el, patch, tabStop, withArrows } from "../shell/dom.js";
import { joined, number } from "../shell/words.js";

const MOST = 30;
// These have no accent that Unicode can take off.
const LETTERS = { ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ı: "i" };

const folded = (text) =>
  text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[\u0300-\u036f]/g, "")
    .replace(/[ßæœøłđı]/g, (letter) => LETTERS[letter]);

export function findPane(board) {
  const { day } = board;
  const input = el("input", {
    type: "search",
    "aria-label": "Order, customer or vehicle",
    placeholder: "Order, customer or vehicle",
    autocomplete: "off",
  });
  const list = withArrows(el("div.items.found"));

  function search() {
    const words = folded(input.value).split(/\s+/).filter(Boolean);
    const fits = ({ id, attributes, pickup, delivery }) => {
      const details = [attributes, pickup?.attributes, delivery?.attributes].flatMap((each) => Object.values(each ?? {}));
      const text = folded([id, ...details].join(" "));
      return words.length > 0 && words.every((word) => text.includes(word));
    };
    const vehicles = [...day.vehicles.values()].filter(fits).map(({ id }) => ({ vehicleId: id }));
    const orders = [...day.orders.values()].filter(fits).map(({ id }) => ({ orderId: id }));
    const isExact = ({ orderId, vehicleId }) => folded(orderId ?? vehicleId) === words.join(" ");
    const found = [...vehicles, ...orders].sort((one, other) => isExact(other) - isExact(one));
    patch(
      list,
      found.slice(0, MOST).map(entry),
      found.length > MOST && el("p.empty", `And ${number(found.length - MOST)} more.`),
      words.length > 0 && !found.length && el("p.empty", "Nothing matches."),
    );
  }

  function entry(thing, at) {
    const visit = thing.orderId && day.visitsOf(thing.orderId).at(-1);
    const tour = visit ? visit.tour : day.tour(thing.vehicleId);
    const name = thing.orderId ? day.outline(thing.orderId).name : tour.name;
    const about = thing.orderId
      ? joined(
          name !== thing.orderId && thing.orderId,
          visit ? day.clock.text(visit.start) : "unassigned",
          visit?.state.toLowerCase(),
        )
      : tour.doing;
    return el(
      "button",
      { tabindex: tabStop(at), onclick: () => board.choose(thing) },
      el("b", name),
      tour && badge(tour),
      el("span.why", about),
    );
  }

  input.oninput = search;
  input.onkeydown = (event) => {
    if (!["Enter", "ArrowDown"].includes(event.key)) return;
    event.preventDefault();
    list.querySelector("button")?.[event.key === "Enter" ? "click" : "focus"]();
  };
  return { title: () => "Find", body: el("div.stack", input, list) };
}
