// Sets the plan's clock, which otherwise moves only with the times of reports.

import { confirmed } from "../shell/dialogs.js";
import { el, patch } from "../shell/dom.js";
import { action } from "../shell/notices.js";
import { length, timestamp } from "../shell/words.js";
import { mayLeap } from "./leap.js";
import { timeField } from "./reports.js";

const HOUR = 3600;
const ABOUT = "A silent vehicle becomes overdue only as the clock moves. It does not run by itself.";

export function clockPane(board) {
  const { day } = board;
  const { clock } = day;
  const [choices, fault] = [el("div.buttons"), el("div")];
  const when = timeField("Time", "time");
  when.control.required = true;
  const buttons = el("div.buttons", el("button.primary", "Set it"));
  const body = el("form.stack", el("p", ABOUT), when, buttons, choices, fault);

  async function set(time) {
    patch(fault);
    const isBack = time < day.now;
    const event = { time: timestamp(time), move_clock: { force: isBack } };
    if (!(await (isBack ? mayGoBack(time, day) : mayLeap(board, event)))) return;
    await board.send(event, `The clock is set to ${clock.timeOfDay(time)}.`);
    if (body.isConnected) board.inspector.close();
  }

  const toRealTime = action(() => set(Date.now() / 1000), fault);
  const undo = action(() => set(board.beforeLeap), fault);

  function show() {
    const real = Date.now() / 1000;
    const isInDay =
      clock.day(real) === clock.day(clock.today ?? real) ||
      day.tours.some(({ start, end }) => start <= real && real <= end);
    const button = (key, onclick, text) => el("button", { key, type: "button", onclick }, text);
    patch(
      choices,
      isInDay && button("real", toRealTime, `Use the real time, ${clock.text(real)}`),
      board.beforeLeap < day.now && button("undo", undo, `Go back to ${clock.text(board.beforeLeap)}`),
    );
  }

  // The minute on the button must keep up while no revision comes.
  const ticking = setInterval(() => (body.isConnected ? show() : clearInterval(ticking)), 5000);
  body.onsubmit = action(() => set(timeOf(when.control.value, clock)), fault);
  return { title: () => "Set the clock", show, body };
}

// On the clock's own date, so that a slip of any size can be undone, unless the time is a few hours off across midnight.
function timeOf(text, clock) {
  const today = clock.today ?? 0;
  const near = clock.parse(text, Math.max(today - 6 * HOUR, 0));
  return near <= today + 6 * HOUR ? near : clock.parse(text, today - (clock.local(today) % (24 * HOUR)));
}

function mayGoBack(time, { clock, now }) {
  const text = `The clock would go from ${clock.text(now)} to ${clock.text(time)}. Reports with a later time stay, and count as made at ${clock.text(time)}.`;
  return confirmed(`Set the clock ${length(now - time)} back?`, text, "Set it back");
}
