// Plans the next wave, and dispatches it. The board keeps this pane, so that a look at an order loses no answer.

import { orderPane } from "../board/order.js";
import { newId } from "../shell/api.js";
import { el, field, pairs, patch } from "../shell/dom.js";
import { action, faultView } from "../shell/notices.js";
import { capital, counted, instant, number } from "../shell/words.js";
import { adviceOf, standing } from "./advice.js";
import { WaveCall } from "./call.js";
import { AdviceList } from "./list.js";
import { wavesPane } from "./times.js";
import { arrivalsText, basisText, leavingText, nextWaveText, progressText } from "./wording.js";

const ABOUT = "See which routes should leave, and which orders should wait. Nothing changes until you dispatch.";

export function wavePane(board) {
  const { day, inspector } = board;
  const limit = el("input", { type: "number", min: 0.1, max: 300, step: "any", value: 10, required: true });
  const [starters, summary, buttons, fault, failure] = ["div.buttons", "div.stack", "div.buttons", "div", "div"].map(
    (each) => el(each),
  );
  // Only these are read out, since answers and revisions can come many times a second.
  const [progress, news] = [el("p.muted", { role: "status" }), el("div.stack", { role: "status" })];
  const form = el("form.limit", field("Time limit, seconds", limit), starters);
  const list = new AdviceList(day, lookAt);
  const body = el("div.stack", form, progress, failure, summary, news, fault, buttons, list.element);
  const title = () => (day.waves.length ? `Wave at ${nextWaveText(day)}` : "No wave is left");
  const pane = { title, show, body };
  const eventIds = new WeakMap(); // by answer, so that a second press after a lost reply applies it once
  let [call, advice, listed, remark] = [null, null, [], ABOUT];

  function forget(why) {
    call?.stop();
    [call, remark] = [null, why];
    patch(fault);
  }

  function lookAt(orderId) {
    const details = orderPane(board, orderId);
    const onclick = () => (inspector.open(pane), list.focus(orderId));
    details.body.prepend(el("button.link", { onclick }, "Back to the wave"));
    board.map.reveal(day.outline(orderId).points.at(-1));
    inspector.open(details);
  }

  const dispatch = action(async () => {
    const [answer] = listed; // the one on show, since a later one may be waiting for its frame
    if (!answer || !call) return;
    if (!eventIds.has(answer)) eventIds.set(answer, newId("console"));
    call.stop(answer); // so that a refusal stands beside the answer that it is about
    patch(fault);
    const time = day.clock.text(instant(answer.dispatch_time));
    const done = `The wave at ${time} is dispatched, with ${leavingText(advice)}.`;
    await board.send({ id: eventIds.get(answer), dispatch_wave: answer }, done).catch((error) => {
      if (error.reason && !error.mayPass) error.message = `Nothing was dispatched. ${capital(error.message)}`;
      throw error;
    });
    forget(ABOUT);
    if (inspector.pane === pane) inspector.close();
  }, fault);

  // A revision leaves the long list and the map's marks as they are, unless it touches them.
  function showAdvice(answer, cancelled) {
    const sources = [answer, day.problem, day.places.ways.size, cancelled.join()];
    if (sources.every((each, at) => each === listed[at])) return;
    listed = sources;
    advice = answer && adviceOf(answer, day, cancelled);
    pane.proposed = advice?.trips;
    pane.held = advice?.held.map((each) => each.stop).filter((each) => each.x !== undefined);
    list.show(advice, cancelled);
  }

  function summaryView(answer, { revisions, cancelled }) {
    const [held, unassigned] = [standing(advice.held), advice.unassigned];
    const until = answer.next_dispatch_time && day.clock.text(instant(answer.next_dispatch_time));
    return el(
      "div.card",
      pairs([
        ["Leave", el("b", capital(leavingText(advice)))],
        ["Held", held.length ? `${counted(held.length, "order")}, for ${until} or later` : "None"],
        ["Unassigned", unassigned.length && el("span.alarming", counted(unassigned.length, "order"))],
        ["Cancelled", cancelled.length && `${number(cancelled.length)} since, and left out`],
        ["Worked out", revisions ? `${counted(revisions, "revision")} ago` : "On the latest revision"],
      ]),
      el("p.muted", basisText(answer, day.clock)),
    );
  }

  function show() {
    if (call?.since.isVoid) forget("The wave that was planned is over or has been changed, so its answer is gone.");
    const { answer, error, isRunning, since = { arrived: [], cancelled: [] } } = call ?? {};
    const isOpen = !board.live.closed;
    showAdvice(answer, since.cancelled);
    const button = (style, key, text, more) => el(`button.${style}`, { key, type: "button", ...more }, text);
    form.hidden = !isOpen || !day.waves.length;
    patch(
      starters,
      button(answer ? "" : "primary", "plan", call ? "Plan again" : "Plan it", { type: "submit" }),
      isRunning && button("", "stop", "Stop", { onclick: () => call?.stop() }),
    );
    patch(progress, call ? progressText(call) : remark);
    patch(failure, error && faultView(error));
    patch(summary, answer && summaryView(answer, since));
    patch(news, since.arrived.length > 0 && el("p.verdict.neutral", arrivalsText(since.arrived, day)));
    const verb = advice?.routeCount ? "Dispatch" : "Dispatch nothing";
    patch(
      buttons,
      isOpen && [
        answer && button("primary", "dispatch", verb, { onclick: dispatch }),
        button("", "change", "Change the waves…", { onclick: () => inspector.open(wavesPane(board)) }),
        answer && el("p.muted", "Dispatching ends this wave, and cannot be taken back."),
      ],
    );
  }

  form.onsubmit = (event) => {
    event.preventDefault();
    forget(ABOUT);
    call = new WaveCall(board, limit.valueAsNumber);
    board.redraw();
  };
  return pane;
}
