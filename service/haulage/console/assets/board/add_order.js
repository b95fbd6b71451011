// A new order: its quote first, and then the customer's answer.

import { badge } from "../parts/band.js";
import { newId } from "../shell/api.js";
import { el, field, pairs, patch } from "../shell/dom.js";
import { action } from "../shell/notices.js";
import { capital, counted, instant, sentence, signed } from "../shell/words.js";
import { whyLeft } from "./attention.js";
import { timeField, windowOf } from "./reports.js";
import { depotTexts, plainText } from "./wording.js";

const COORDINATES = /^(-?\d+(?:\.\d+)?)\s*[,; ]\s*(-?\d+(?:\.\d+)?)$/;

export function addOrderPane(board) {
  const { day } = board;
  const dimensions = [
    ...new Set([...day.vehicles.values()].flatMap((each) => Object.keys(each.capacity ?? {}))),
  ].sort();
  const input = (name, more) => el("input", { name, autocomplete: "off", ...more });
  const amount = (name, value) => input(name, { type: "number", min: 0, step: "any", value });
  const placeholder = day.places.centre ? "Latitude, longitude, or a place’s id" : "x, y, or a place’s id";
  const [delivery, pickup] = ["delivery", "pickup"].map((name) =>
    input(name, { placeholder, onfocus: ({ target }) => (pointed = target) }),
  );
  let pointed = delivery; // which the map fills in
  const across = (label) => (label.classList.add("across"), label);
  const forDriver = { placeholder: "For the driver" };
  const fields = el(
    "div.fields",
    [field("Order id", input("id", { required: true, maxlength: 100 })), field("Customer", input("customer"))],
    across(field("Deliver to", delivery)),
    across(
      field(
        "Collect from",
        pickup,
        "Fill in either or both, or click the map. A delivery alone is loaded at the depot.",
      ),
    ),
    [field("Address", input("address", forDriver)), field("Note", input("note", forDriver))],
    [timeField("Not before", "from"), timeField("Not after", "until")],
    dimensions.map((name, at) => field(name === "load" ? "Load" : `Load, ${name}`, amount(`load-${at}`))),
    field("Minutes at a stop", amount("minutes", 5)),
  );
  const outcome = el("div.stack", { role: "status" });
  const quoteButton = el("button.primary", "Get a quote");
  const body = el("form.stack", fields, el("div.buttons", quoteButton), outcome);
  const pane = { title: () => "Add an order", body, onPoint };
  let edits = 0;

  function onPoint({ point, orderId }) {
    const order = day.order(orderId);
    const known = (order?.delivery ?? order?.pickup)?.location_id;
    if (!known && !day.places.isToScale) return;
    pointed.value = known ?? day.places.coordinatesOf(point);
    edited();
    pane.point = known ? day.places.get(known) : point;
  }

  // A quote is true only of what was asked.
  function edited() {
    edits++;
    patch(outcome);
    quoteButton.className = "primary";
    board.redraw();
  }

  function detailsOf(values) {
    const [id, locations] = [values.id.trim(), []];
    const stop = (text) => {
      if (!text) return undefined;
      const location = locationOf(text, day);
      if (location) locations.push({ location });
      pane.point = location ? day.places.pointOf(location) : day.places.get(text);
      return { location_id: location?.id ?? text, service_duration: `${Math.round(60 * values.minutes)}s` };
    };
    const order = { id, pickup: stop(values.pickup.trim()), delivery: stop(values.delivery.trim()) };
    if (!order.pickup && !order.delivery) throw new Error("say where to deliver or where to collect");
    (order.delivery ?? order.pickup).time_windows = windowOf(values.from, values.until, day);
    order.load = Object.fromEntries(
      dimensions.map((name, at) => [name, Number(values[`load-${at}`])]).filter(([, each]) => each),
    );
    const texts = { Customer: values.customer.trim(), Address: values.address.trim(), Note: values.note.trim() };
    order.attributes = Object.fromEntries(Object.entries(texts).filter(([, text]) => text));
    return { order, locations };
  }

  function quoteView(details, quote) {
    const { id } = details.order;
    const adding = (event, text) => {
      const eventId = newId("console");
      return action(async () => {
        await board.send({ id: eventId, ...event }, text);
        if (body.isConnected) board.choose({ orderId: id });
      }, outcome);
    };
    const button = (style, text, onclick) => el(`button.${style}`, { type: "button", onclick }, text);
    const add = adding({ add_order: details }, `${id} is added.`);
    const warnings = (quote.warnings ?? []).map((each) => el("p.verdict.neutral", sentence(plainText(each, day))));
    if (quote.unassigned) {
      return [
        warnings,
        el("p.fault", el("b", "It does not fit. "), whyLeft(quote.unassigned)),
        el("div.buttons", button("", "Add it all the same", add)),
      ];
    }
    const vehicle = day.vehicle(quote.vehicle_id);
    const accept = adding({ accept_quote: { details, quote } }, `${id} is added, and its time is promised.`);
    const times = quote.visits.map((each) => [
      capital(each.kind.slice("KIND_".length).toLowerCase()),
      day.clock.text(instant(each.start_time)),
    ]);
    return [
      warnings,
      el(
        "div.card",
        el("p.price", el("b", signed(quote.extra_cost ?? 0)), " to the day’s cost"),
        el("p.with", badge(vehicle), vehicle.name),
        pairs(times),
        depotTexts(quote).map((text) => el("p", text)),
        quote.moved_order_count > 0 && el("p", `${counted(quote.moved_order_count, "other order")} would move.`),
      ),
      el("div.buttons", button("primary", "Accept the quote", accept), button("", "Add without a promise", add)),
      el("p.muted", "Accepting promises the time to within 15 minutes."),
    ];
  }

  fields.oninput = edited;
  body.onsubmit = action(async () => {
    const [details, before] = [detailsOf(Object.fromEntries(new FormData(body))), edits];
    board.map.reveal(pane.point);
    board.redraw();
    const quote = await board.ask("quoteOrder", { details });
    if (edits !== before) return;
    quoteButton.className = "";
    patch(outcome, quoteView(details, quote));
    outcome.scrollIntoView({ block: "nearest" });
    outcome.querySelector("button.primary")?.focus();
  }, outcome);
  return pane;
}

// A new place, unless the text is the id of one that the plan has.
function locationOf(text, { problem, places }) {
  if (problem.locations.some(({ id }) => id === text)) return null;
  const [, first, second] = text.match(COORDINATES)?.map(Number) ?? [];
  if (first === undefined) throw new Error(`“${text}” is neither two coordinates nor the id of a place`);
  return {
    id: newId("place"),
    ...(places.centre ? { lat_lng: { latitude: first, longitude: second } } : { point: { x_km: first, y_km: second } }),
  };
}
