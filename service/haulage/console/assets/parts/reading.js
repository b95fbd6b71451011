// How a file was read: what is wrong with it, and what became of each column.

import { el } from "../shell/dom.js";
import { counted, number } from "../shell/words.js";

const MEANINGS = {
  "Of a stop": [
    ...[
      "id",
      "latitude",
      "longitude",
      "coordinates",
      "x",
      "y",
      "type",
      "window",
      "window_start",
      "window_end",
      "service_minutes",
    ],
    ...[
      "setup_minutes",
      "priority",
      "skills",
      "allowed_vehicles",
      "shipment",
      "release_time",
      "skip_cost",
      "lateness_cost_per_hour",
    ],
    ...["pickup_latitude", "pickup_longitude", "pickup_coordinates"],
  ],
  "Of a vehicle": [
    ...[
      "count",
      "capacity",
      "start",
      "end",
      "shift_start",
      "shift_end",
      "shift_hours",
      "speed_kmh",
      "loading_minutes",
      "reload_at",
    ],
    ...["max_stops", "max_distance_km", "max_minutes", "fixed_cost", "cost_per_km", "cost_per_hour"],
  ],
  Neither: ["attribute", "ignore"],
};

export function findingsView({ errors = [], warnings = [], summary }, options) {
  const list = (all, tone) => all.map((each) => el(`li.${tone}`, findingView(each, options)));
  const verdict = errors.length
    ? el("p.verdict.bad", `${counted(errors.length, "error")} to mend before this can be solved.`)
    : el(
        `p.verdict.${warnings.length ? "neutral" : "good"}`,
        `Ready to solve: ${summary}.`,
        warnings.length > 0 && ` Look at ${counted(warnings.length, "warning")} first.`,
      );
  return [
    el("div", { role: "status" }, verdict),
    errors.length + warnings.length > 0 &&
      el(
        "ul.findings",
        { tabindex: 0, "aria-label": "Errors and warnings" },
        list(errors, "bad"),
        list(warnings, "warn"),
      ),
  ];
}

// The server names an option as `name` or `name=VALUE`, and each that the form has gets a button.
function findingView({ field = "", id, message }, options) {
  const named = [field, ...[...message.matchAll(/`(\w+)[`=]/g)].map(([, name]) => name)];
  const buttons = [...new Set(named)].filter(options.labelOf).map((name) => {
    const text = `Set ${options.labelOf(name).split(",")[0].toLowerCase()}`;
    return el("button.small", { onclick: () => options.focus(name) }, text);
  });
  const text = message.split("`").map((part, at) => (at % 2 ? el("code", part) : part));
  return [el("p", el("b", options.labelOf(field) ?? field, id && ` (${id})`), (field || id) && ": ", text), buttons];
}

// `chosen` has the meanings that the user gave, by heading.
export function columnsView(columns, chosen, dimensions, onChoose) {
  const hasTables = new Set(columns.map((each) => each.table)).size > 1;
  const menu = ({ heading, read_as }) => {
    const own = heading
      .toLowerCase()
      .match(/\p{L}+/gu)
      ?.at(-1);
    const groups = {
      ...MEANINGS,
      "A load": [...new Set([...dimensions, own ?? "load"])].map((name) => `load:${name}`),
    };
    const option = (value) => el("option", { key: value, value, selected: value === chosen.get(heading) }, value);
    return el(
      `select.${chosen.has(heading) ? "chosen" : ""}`,
      { "aria-label": `Read ${heading} as`, onchange: ({ target }) => onChoose(heading, target.value) },
      el("option", { value: "" }, chosen.has(heading) ? "As Haulage reads it" : read_as || "left out"),
      Object.entries(groups).map(([label, all]) => el("optgroup", { label }, all.map(option))),
    );
  };
  const row = (each) =>
    el(
      "tr",
      { key: `${each.table} ${each.heading}` },
      [
        hasTables && el("td.muted", each.table),
        el("td", el("b", each.heading)),
        el("td", menu({ heading: "", ...each })),
      ],
      [el("td", each.unit), el("td.muted", each.example)],
    );
  const heading = [hasTables && "Table", "Your column", "Read as", "In", "Example"].map(
    (text) => text && el("th", text),
  );
  return el("table.columns", el("thead", el("tr", heading)), el("tbody", columns.map(row)));
}

export const filesText = (files) =>
  files.map(({ name, size }) => `${name} (${number(Math.ceil(size / 1000))} kB)`).join(", ");
