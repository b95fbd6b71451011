// Moves an order to another vehicle, once the dispatcher has seen what that would do.

import { Tour } from "../day/tour.js";
import { ApiError, newId } from "../shell/api.js";
import { el, field, pairs, patch } from "../shell/dom.js";
import { action, faultView } from "../shell/notices.js";
import { counted, km, length, number, seconds, signed } from "../shell/words.js";
import { moveView, shiftTexts } from "./changes.js";

const MOST_LINES = 6;

export function movePane(board, orderId) {
  const { day } = board;
  const { name } = day.outline(orderId);
  const present = day.visitsOf(orderId).find((each) => !each.isDone)?.tour;
  const others = day.tours.filter((tour) => tour !== present && !tour.isLost && !tour.status?.ended);
  const menu = el(
    "select",
    { required: true },
    el("option", { value: "" }, "Choose a vehicle"),
    others.map((tour) => el("option", { value: tour.id }, tour.name)),
  );
  const [outcome, stale, fault] = [el("div.stack", { role: "status" }), el("div"), el("div")];
  const move = el("button.primary", { "aria-disabled": "true" }, "Move and pin");
  const back = () => board.choose({ orderId });
  const buttons = el("div.buttons", move, el("button", { type: "button", onclick: back }, "Back"));
  const about = el(
    "p",
    present ? `It is now with ${present.name}.` : "It has no vehicle now.",
    " Nothing changes until you confirm.",
  );
  const pane = {
    orderId,
    title: () => `Move ${name}`,
    show,
    body: el("form.stack", about, field("To", menu), outcome, stale, fault, buttons),
  };
  let [asked, shown] = [null, null]; // the latest event, and the preview of it

  function setShown(preview) {
    shown = preview;
    move.ariaDisabled = String(!preview);
    const routes = preview?.plan.routing.routes ?? [];
    const touched = new Set(
      preview?.changes?.moved_orders?.flatMap((each) => [each.from_vehicle_id, each.to_vehicle_id]),
    );
    pane.proposed = routes
      .filter((each) => touched.has(each.vehicle_id))
      .map((route) => new Tour(day, route, false).follow(day.vehicle(route.vehicle_id)));
    board.redraw();
  }

  async function preview() {
    const event = (asked = menu.value && {
      id: newId("console"),
      pin_order: { order_id: orderId, vehicle_id: menu.value },
    });
    setShown(null);
    patch(fault);
    patch(outcome, event && el("p.muted", "Working out what that would cost…"));
    if (!event) return;
    try {
      const { results, live_plan, extra_cost = 0 } = await board.ask("previewEvents", { events: [event] });
      if (event !== asked) return;
      if (results[0].refusal) throw new ApiError(results[0].refusal);
      setShown(live_plan);
      patch(outcome, outcomeView(live_plan, extra_cost, orderId, day));
    } catch (error) {
      if (event === asked) patch(outcome, faultView(error));
    }
  }

  function show() {
    const since = shown ? board.live.revision - shown.revision : 0;
    const again = el("button.link", { type: "button", onclick: preview }, "Work it out again");
    patch(stale, since > 0 && el("p.muted", `This was ${counted(since, "revision")} ago. `, again));
  }

  menu.onchange = preview;
  pane.body.onsubmit = action(async () => {
    if (!shown) throw new Error("choose a vehicle that can take it, and see the cost first");
    await board.send(asked, `${name} is moved to ${day.vehicle(asked.pin_order.vehicle_id).name}, and pinned there.`);
    if (pane.body.isConnected) back();
  }, fault);
  return pane;
}

function outcomeView({ plan, changes = {} }, extraCost, orderId, day) {
  const visitsOf = ({ routing }) => (routing.routes ?? []).flatMap((route) => route.visits ?? []);
  const own = visitsOf(plan).findLast((each) => each.order_id === orderId && !each.failed);
  const wasLate = new Set(
    visitsOf(day.plan)
      .filter((each) => each.lateness)
      .map((each) => each.order_id),
  );
  const late = visitsOf(plan).filter((each) => seconds(each.lateness) && !wasLate.has(each.order_id));
  const dropped = (plan.routing.unassigned_orders ?? []).filter(
    (each) => !day.unassigned.some((old) => old.order_id === each.order_id),
  );
  const isNew = (each) =>
    !day.plan.routing.violations?.some((old) => old.reason === each.reason && old.vehicle_id === each.vehicle_id);
  const broken = (plan.routing.violations ?? []).filter((each) => each.reason !== "TIME_WINDOW" && isNew(each));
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
      el("p.price", el(extraCost < 0 ? "b.saving" : "b", signed(extraCost)), " to the day’s cost"),
      pairs([
        ["Served at", own && day.clock.text(Date.parse(own.start_time) / 1000)],
        ["Day’s cost", number(plan.cost)],
        ["Distance", km(plan.routing.distance_km)],
        ...shiftTexts(times.filter((each) => Math.abs(each) >= 60)).map((text, at) => [at ? "" : "Other stops", text]),
      ]),
      moves.length > 0 &&
        el(
          "div",
          el("p.muted", "These would move too:"),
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
