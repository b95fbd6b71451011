// What a report would do, shown in its form. Each takes a function that gives the form's event, and has a `show()`.

import { el, patch } from "../shell/dom.js";
import { counted, instant, sentence } from "../shell/words.js";
import { outcomeView, visitsOf } from "./outcome.js";

const REST_MS = 3000; // between previews of a busy plan, which take the plan's worker from its search

// For the completion or the failure of a visit.
export const stopForecast = (board, { orderId, kind, source, tour: { id } }) => (eventOf) => {
  const { day } = board;
  const [warning, time] = [el("div"), el("div.stack", { role: "status" })];
  const recorded = (at) => at && el("p", "It will be recorded at ", el("b", day.clock.text(instant(at))), ".");
  const isOwn = (each) => each.order_id === orderId && each.kind === source.kind;
  // Only the server knows what it makes of a report without a time.
  const foresee = previewer(board, time, ({ live_plan }) =>
    recorded(visitsOf(live_plan.plan).filter(isOwn)[tries]?.departure_time),
  );
  const tries = visitsOf(day.plan).filter((each) => isOwn(each) && each.failed).length;

  function show() {
    const tour = day.tour(id);
    const own = tour.visits.find((each) => !each.isDone && each.orderId === orderId && each.kind === kind);
    const count = own ? own.number - 1 - tour.stopsDone : 0;
    const text = `${tour.name} has ${counted(count, "stop")} before this one. What it had no time for counts as skipped and is planned again, so its route may change.`;
    patch(warning, count > 0 && el("p.verdict.neutral", text));
    const event = eventOf();
    foresee(event?.time ? null : event, board.live.revision);
    if (event?.time) patch(time, recorded(event.time));
  }

  return { show, above: [warning, time] };
};

// Below the buttons, which a long answer would push out of sight.
export const dayForecast = (board) => (eventOf) => {
  const element = el("div.stack", { role: "status" });
  const foresee = previewer(board, element, (preview) => outcomeView(preview, board.day));
  return { show: () => foresee(eventOf(), board.live.revision), below: element };
};

// Asks again when the event or the revision differs, but one call at a time, since revisions can come fast.
function previewer(board, place, view) {
  let [wanted, isAsking] = [{}, false];
  const rest = () => new Promise((resolve) => setTimeout(resolve, REST_MS));
  return async (event, revision) => {
    const key = JSON.stringify([event, revision]);
    if (key === wanted.key) return;
    wanted = { key, event, revision };
    if (!event) patch(place);
    if (isAsking) return;
    isAsking = true;
    for (let asked; wanted.event && asked !== wanted; ) {
      if (asked && asked.revision !== wanted.revision) await rest();
      if (!wanted.event || !place.isConnected) break;
      asked = wanted;
      const shown = await board.preview(asked.event).then(view, (error) => el("p.muted", sentence(error.message)));
      if (wanted.event) patch(place, shown);
    }
    isAsking = false;
  };
}
