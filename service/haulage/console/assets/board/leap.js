// Asks before an event moves the clock far ahead, since the server cannot tell a mistyped hour from a late day.

import { confirmed } from "../shell/dialogs.js";
import { counted, instant, length } from "../shell/words.js";
import { harmsOf } from "./outcome.js";

export const FAR_SECONDS = 3600;

// Resolves to whether to send the event. A clock that has not started counts from the start of the day.
export async function mayLeap(board, event) {
  const { clock, now } = board.day;
  const [from, to] = [clock.today, instant(event.time)];
  if (!(to - from > FAR_SECONDS)) return true;
  const { dropped, late } = harmsOf((await board.preview(event)).live_plan.plan, board.day);
  const lines = [
    `The clock would go from ${now === undefined ? "the day’s start at " : ""}${clock.text(from)} to ${clock.text(to)}.`,
    dropped.length > 0 && `${counted(dropped.length, "order")} would become unassigned.`,
    late.length > 0 && `${counted(late.length, "stop")} would become late.`,
    !dropped.length && !late.length && "No stop would become late or unassigned.",
  ];
  return confirmed(`Move the clock ${length(to - from)} ahead?`, lines.filter(Boolean).join(" "), "Move the clock");
}
