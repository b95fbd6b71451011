// What the board says of the next wave, and of an answer about it.

import { counted, instant, length, number } from "../shell/words.js";
import { standing } from "./advice.js";

const MOST_NAMED = 3;

export function nextWaveText({ waves: [time], now, clock }) {
  const wait = now === undefined ? "" : now < time ? `, in ${length(time - now)}` : ", due";
  return clock.text(time) + wait;
}

export function progressText({ answer, error, isRunning, seconds }) {
  if (isRunning) return `Planning for up to ${length(seconds)}. Better answers may follow.`;
  if (!answer) return error ? "" : "Stopped before the first answer.";
  if (answer.interrupted)
    return "Cut short, because the wave was planned again elsewhere, or the plan was closed or changed its worker. This is the best answer until then.";
  return answer.final ? "This is the final answer." : "Stopped early. This is the best answer until then.";
}

export const leavingText = ({ routeCount, leaving }) =>
  routeCount ? `${counted(standing(leaving).length, "order")} on ${counted(routeCount, "route")}` : "nothing";

export function basisText({ future_count: futures, expected_orders: expected = 0, next_dispatch_time: next }, clock) {
  if (!next) return "This is the last wave, so it holds nothing.";
  if (!futures) return "This advice rests on the known orders alone, so it cannot say how sure it is.";
  const orders = counted(Math.round(expected), "new order");
  return `“Sure” is the share of ${counted(futures, "possible future")} that agree. The forecast expects ${orders} by ${clock.text(instant(next))}.`;
}

export function arrivalsText(ids, day) {
  const names = ids.slice(0, MOST_NAMED).map((id) => day.outline(id).name);
  const more = ids.length > MOST_NAMED ? ` and ${number(ids.length - MOST_NAMED)} more` : "";
  const [verb, them] = ids.length > 1 ? ["have", "them"] : ["has", "it"];
  return `${counted(ids.length, "order")} ${verb} arrived since this answer: ${names.join(", ")}${more}. Plan again to include ${them}.`;
}
