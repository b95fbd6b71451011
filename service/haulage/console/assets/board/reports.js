// Forms for what a driver rings in with.

import { el, field, patch } from "../shell/dom.js";
import { action } from "../shell/notices.js";
import { timestamp } from "../shell/words.js";
import { dayForecast, stopForecast } from "./forecasts.js";
import { mayLeap } from "./leap.js";

const HOUR = 3600;

export const timeField = (label, name, placeholder = "HH:MM") =>
  field(label, el("input", { name, placeholder, autocomplete: "off" }));

// A window's times of day lie ahead, or at most some hours back. Undefined if both are empty.
export function windowOf(from, until, { clock }) {
  if (!from.trim() && !until.trim()) return undefined;
  const earliest = Math.max((clock.today ?? 0) - 6 * HOUR, 0);
  const start = from.trim() ? clock.parse(from, earliest) : undefined;
  const end = until.trim() ? clock.parse(until, start ?? earliest) : undefined;
  const [start_time, end_time] = [start, end].map((each) => (each === undefined ? each : timestamp(each)));
  return [{ start_time, end_time }];
}

// A report's time of day is the one nearest to the clock. Without one, it counts at the clock.
function timeOf(text, { clock, now }) {
  const time = text.trim() ? clock.parse(text, Math.max((clock.today ?? 0) - 12 * HOUR, 0)) : now;
  return time === undefined ? undefined : timestamp(time);
}

// `eventOf` makes the event from the form's values. Afterwards the order or the vehicle shows again.
function reportPane(board, thing, { title, about, fields, verb, eventOf, done, forecast }) {
  const fault = el("div");
  const filledIn = () => eventOf(Object.fromEntries(new FormData(body)));
  const ahead = forecast?.(() => {
    try {
      return filledIn();
    } catch {
      return null; // a time is half typed
    }
  });
  const back = () => board.choose(thing);
  const buttons = el(
    "div.buttons",
    el("button.primary", verb),
    el("button", { type: "button", onclick: back }, "Back"),
  );
  const body = el("form.stack", el("p", about), el("div.fields", fields), ahead?.above, fault, buttons, ahead?.below);
  body.oninput = ahead?.show;
  body.onsubmit = action(async () => {
    const event = filledIn();
    patch(fault);
    if (!(await mayLeap(board, event))) return;
    await board.send(event, done);
    if (body.isConnected) back();
  }, fault);
  return { ...thing, title: () => title, show: ahead?.show, body };
}

export function departurePane(board, vehicleId) {
  const { day } = board;
  const { name } = day.vehicle(vehicleId);
  return reportPane(
    board,
    { vehicleId },
    {
      title: `${name} has left`,
      about: "It has loaded what the plan said. A report cannot be taken back.",
      fields: timeField("When", "time", "As planned"),
      verb: "Report the departure",
      eventOf: ({ time }) => ({
        time: time.trim() ? timeOf(time, day) : undefined,
        dispatch_route: { vehicle_id: vehicleId },
      }),
      done: `The departure of ${name} is reported.`,
    },
  );
}

export function completionPane(board, orderId) {
  const { day } = board;
  const { name } = day.outline(orderId);
  const visit = day.visitsOf(orderId).find((each) => !each.isDone);
  const { tour, kind, source } = visit;
  return reportPane(
    board,
    { orderId },
    {
      title: `Done at ${name}`,
      about: `${tour.name} has made the ${kind}. A report cannot be taken back.`,
      fields: timeField("When it left", "time", day.now === undefined ? "HH:MM" : "Now"),
      forecast: stopForecast(board, visit),
      verb: "Report it done",
      eventOf: ({ time }) => ({
        time: timeOf(time, day),
        complete_stop: { order_id: orderId, kind: source.kind, vehicle_id: tour.id },
      }),
      done: `The ${kind} at ${name} is reported.`,
    },
  );
}

export function failurePane(board, orderId) {
  const { day } = board;
  const { name } = day.outline(orderId);
  const visit = day.visitsOf(orderId).find((each) => !each.isDone);
  const { tour, kind, source } = visit;
  const when = timeField("When it left", "time", day.now === undefined ? "HH:MM" : "Now");
  when.classList.add("across");
  return reportPane(
    board,
    { orderId },
    {
      title: `Failure at ${name}`,
      about: `${tour.name} came, and left without the ${kind}. Give a window to try again today. Without one, the order becomes unassigned.`,
      fields: [timeField("Try again from", "from"), timeField("Until", "until"), when],
      forecast: stopForecast(board, visit),
      verb: "Report the failure",
      eventOf: ({ time, from, until }) => ({
        time: timeOf(time, day),
        fail_stop: {
          order_id: orderId,
          kind: source.kind,
          vehicle_id: tour.id,
          retry_windows: windowOf(from, until, day),
        },
      }),
      done: `The failure at ${name} is reported.`,
    },
  );
}

export function retryPane(board, orderId) {
  const { day } = board;
  const { name } = day.outline(orderId);
  return reportPane(
    board,
    { orderId },
    {
      title: `Try ${name} again`,
      about: "Give a new window, or leave both times empty for any time.",
      fields: [timeField("From", "from"), timeField("Until", "until")],
      verb: "Plan it again",
      eventOf({ from, until }) {
        const order = day.order(orderId);
        const end = day.visitsOf(orderId).findLast((each) => each.state === "Failed")?.kind ?? "delivery";
        return {
          change_order: { order: { ...order, [end]: { ...order[end], time_windows: windowOf(from, until, day) } } },
        };
      },
      done: `${name} gets another try.`,
    },
  );
}

export function delayPane(board, vehicleId) {
  const { day } = board;
  const { name } = day.vehicle(vehicleId);
  return reportPane(
    board,
    { vehicleId },
    {
      title: `${name} is held up`,
      about: "It stands still for so long, and its later stops move.",
      fields: [
        field("Minutes", el("input", { name: "minutes", type: "number", min: 1, value: 15, required: true })),
        timeField("Since", "time", "Now"),
      ],
      verb: "Report the delay",
      eventOf: ({ time, minutes }) => ({
        time: timeOf(time, day),
        delay_vehicle: { vehicle_id: vehicleId, duration: `${60 * minutes}s` },
      }),
      done: `The delay of ${name} is reported.`,
    },
  );
}

export function breakdownPane(board, vehicleId) {
  const { day } = board;
  const { name } = day.vehicle(vehicleId);
  return reportPane(
    board,
    { vehicleId },
    {
      title: `${name} has broken down`,
      about:
        "It will do no more. Its deliveries are planned again from the depot, and those that no other vehicle can take become unassigned.",
      fields: timeField("When", "time", "Now"),
      forecast: dayForecast(board),
      verb: "Report the breakdown",
      eventOf: ({ time }) => ({ time: timeOf(time, day), lose_vehicle_id: vehicleId }),
      done: `The breakdown of ${name} is reported.`,
    },
  );
}
