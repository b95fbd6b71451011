// Changes the times of the waves that are still to come, and how many orders each expects.

import { timeField } from "../board/reports.js";
import { el, field, patch } from "../shell/dom.js";
import { action } from "../shell/notices.js";
import { counted, instant, timestamp } from "../shell/words.js";

const HOUR = 3600;
const ABOUT = "Vehicles are sent out at these times. Without any, they leave whenever it suits the plan.";
const FORECAST =
  "Expected orders are those that come in after the wave before. They are drawn from the forecast, which is given by the command line or the API and is kept, or else from the plan’s own orders.";

export function wavesPane(board) {
  const { clock } = board.day;
  const [rows, fault] = [el("div.stack"), el("div")];
  const add = el("button", { type: "button", onclick: () => addRow().querySelector("input").focus() }, "Add a wave");
  const buttons = el("div.buttons", el("button.primary", "Save the waves"), add);
  const body = el("form.stack", el("p", ABOUT), rows, fault, buttons, el("p.muted", FORECAST));
  const pane = { title: () => "Set the waves", body };

  function addRow({ dispatch_time: stamp, expected_orders: value } = {}) {
    const when = timeField("Time", "time");
    const text = (when.control.value = stamp ? clock.text(instant(stamp)) : "");
    const expected = el("input", { type: "number", min: 0, max: 10_000, step: "any", value });
    const remove = el("button.shut", { type: "button", "aria-label": "Remove this wave" }, "×");
    const row = el("div.wave", { role: "group" }, when, field("Expected orders", expected), remove);
    remove.onclick = () => {
      ((row.nextSibling ?? row.previousSibling)?.querySelector("input") ?? add).focus();
      row.remove();
      nameRows();
    };
    row.read = () => {
      const typed = when.control.value.trim();
      if (!typed && !expected.value) return [];
      if (!typed) throw new Error("give each wave a time");
      // A time that is left alone keeps its date and its seconds.
      const time = typed === text ? instant(stamp) : timeOf(typed, clock);
      return [{ time, count: expected.value ? expected.valueAsNumber : undefined }];
    };
    rows.append(row);
    nameRows();
    return row;
  }

  function nameRows() {
    for (const [at, row] of [...rows.children].entries()) row.ariaLabel = `Wave ${at + 1}`;
  }

  for (const wave of board.live.waves ?? [{}]) addRow(wave);
  body.onsubmit = action(async () => {
    patch(fault);
    const all = [...rows.children].flatMap((row) => row.read()).sort((one, other) => one.time - other.time);
    const twice = all.find(({ time }, at) => time === all[at - 1]?.time);
    if (twice) throw new Error(`two waves are at ${clock.text(twice.time)}`);
    const waves = all.map(({ time, count }) => ({ dispatch_time: timestamp(time), expected_orders: count }));
    const done = waves.length ? `${counted(waves.length, "wave")} set.` : "The waves are removed.";
    await board.send({ set_waves: { waves } }, done);
    if (board.inspector.pane === pane) board.inspector.close();
  }, fault);
  return pane;
}

// On the clock's date, unless that is hours ago: late in the evening, 02:00 is tonight's.
function timeOf(text, clock) {
  const today = clock.today ?? 0;
  return clock.parse(text, today - Math.min(6 * HOUR, clock.local(today) % (24 * HOUR)));
}
