// The API's messages name fields and events. These name what the dispatcher sees.

import { ApiError } from "../shell/api.js";

// As in "pin_order ('SO-1017'): cannot be loaded".
const PREFIX = /^([a-z_][\w.[\]]*)(?: \((['"])(.*?)\2\))?: (.*)$/s;
const SUBJECTS = [
  [/time_windows|retry_windows/, "The window"],
  [/location/, "The place"],
  [/\.load/, "The load"],
  [/duration$/, "The duration"],
  [/(^|\.)time$/, "The time"],
  [/dispatch_time$/, "The wave’s time"],
  [/expected_orders$/, "The number of expected orders"],
  [/^time_limit$/, "The time limit"],
];

export function plainText({ field = "", id, message }, day) {
  if (!field && !id) return message;
  if (id && field.endsWith("order.id")) return `“${id}” ${message}`;
  const known = day.orders.has(id) ? day.outline(id).name : day.vehicles.has(id) ? day.vehicle(id).name : id;
  const subject = SUBJECTS.find(([pattern]) => pattern.test(field))?.[1] ?? known ?? "That";
  // Some messages have a subject of their own.
  const isWhole = /^(the|an?|its?|this|there|no) |^['"]/i.test(message);
  const text = message.replace(/if it is right, first send move_clock.*/, "is its date right?");
  return isWhole ? text : `${subject} ${text}`;
}

// Of a revision's changes, or of a quote.
export const depotTexts = ({ opened_depot_ids: opened = [], shut_depot_ids: shut = [] }) => [
  ...opened.map((id) => `The depot “${id}” opens.`),
  ...shut.map((id) => `The depot “${id}” shuts.`),
];

export function plainError(error, day) {
  const [, field, , id, message] = error.message.match(PREFIX) ?? [];
  if (!field) return error;
  const all = error.errors?.length ? error.errors : [{ field, id, message }];
  const [first, ...more] = all.map((each) => ({ message: plainText(each, day) }));
  return new ApiError({ ...first, reason: error.reason, errors: more }, error.mayPass);
}
