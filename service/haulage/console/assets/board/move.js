// Moves an order to another vehicle, once the dispatcher has seen what that would do.

import { Tour } from "../day/tour.js";
import { newId } from "../shell/api.js";
import { el, field, patch } from "../shell/dom.js";
import { action, faultView } from "../shell/notices.js";
import { counted } from "../shell/words.js";
import { outcomeView } from "./outcome.js";

export function movePane(board, orderId) {
  const { day } = board;
  const { name } = day.outline(orderId);
  const present = day.visitsOf(orderId).find((each) => !each.isDone)?.tour;
  const others = day.tours.filter((tour) => tour !== present && !tour.isLost && !tour.status?.ended);
  const remark = ({ status, expectation }) => (expectation.locked ? " (locked)" : status && " (has left)");
  const menu = el(
    "select",
    { required: true },
    el("option", { value: "" }, "Choose a vehicle"),
    others.map((tour) => el("option", { value: tour.id }, tour.name, remark(tour))),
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
      const answer = await board.preview(event);
      if (event !== asked) return;
      setShown(answer.live_plan);
      patch(outcome, outcomeView(answer, day, orderId));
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
