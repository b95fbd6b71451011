// How a file was read: what is wrong with it, and what became of each column.

import { el } from "../shell/dom.js";
import { counted, number } from "../shell/words.js";
import { labelOf } from "./options.js";
import { placeText, reworded } from "./wording.js";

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
    ...["pickup_latitude", "pickup_longitude", "pickup_coordinates", "may_split", "unit_count"],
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

// Each option that it speaks of gets a button.
function findingView({ field = "", id, message }, options) {
  const { text, names } = reworded(message);
  const buttons = [...new Set([field, ...names])].filter(labelOf).map((name) => {
    const label = `Set ${labelOf(name).split(",")[0].toLowerCase()}`;
    return el("button.small", { onclick: () => options.focus(name) }, label);
  });
  return [el("p", el("b", placeText(field), id && ` (${id})`), (field || id) && ": ", text), buttons];
}

// A column of amounts may be a load of its own, named by its heading: "Crates (no.)" is `load:crates`.
function ownLoad({ heading, read_as, example = "" }) {
  if (read_as === "id" || !/^[\d\s.,]*$/.test(example)) return "load";
  const words = heading.toLowerCase().match(/\p{L}+/gu) ?? [];
  return words.findLast((word) => !["no", "nr", "num", "number", "of"].includes(word)) ?? "load";
}

// By its tables too, since a file with errors has no spec.
export function isNetwork({ spec, columns = [] }) {
  if (spec) return Boolean(spec.problem.network);
  return columns.some(({ table }) => /(^|, sheet )(sites|lanes)(\.\w+)?$/i.test(table));
}

// `chosen` has the meanings that the user gave, by heading.
export function columnsView(columns, chosen, dimensions, onChoose) {
  const hasTables = new Set(columns.map((each) => each.table)).size > 1;
  const menu = (column) => {
    const { heading, read_as } = column;
    const loads = [...new Set([...dimensions, ownLoad(column)])].map((name) =>
      name === "load" ? name : `load:${name}`,
    );
    const rooms = [...new Set(dimensions)].filter((name) => name !== "load").map((name) => `capacity:${name}`);
    const groups = { ...MEANINGS, "A load": loads, "Of a depot": ["open_cost", "status", ...rooms] };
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
