// The options with which a file is read and solved, under the names that the API gives them.

import { el, field } from "../shell/dom.js";

const amount = (placeholder, more) => ({ type: "number", min: 0, step: "any", placeholder, ...more });
const USUAL = [
  ["depot", "Depot", { placeholder: "A row’s id, or latitude, longitude" }, "whole"],
  ["vehicles", "Vehicles", amount("As in the file", { min: 1, step: 1 })],
  ["capacity", "Capacity", { placeholder: "kg=800, pallets=6" }],
  ["start", "Start", { placeholder: "07:00" }],
  ["time_limit", "Time limit, seconds", amount("10")],
];
const RARE = [
  ["date", "Date", { type: "date" }],
  ["time_zone", "Time zone", { placeholder: "Europe/Amsterdam", list: "zones" }],
  ["service_minutes", "Minutes at a stop", amount()],
  ["loading_minutes", "Minutes to load", amount()],
  ["speed_kmh", "Speed, km/h", amount()],
  ["max_minutes", "Longest route, minutes", amount()],
  [
    "objective",
    "Aim for",
    [
      ["", "As in the file"],
      ["cost", "Least cost"],
      ["fewest-vehicles", "Fewest vehicles"],
      ["longest-route", "Even distances"],
      ["longest-duration", "Even hours"],
    ],
  ],
  [
    "hours_preset",
    "Drivers’ hours",
    [
      ["", "As in the file"],
      ["eu", "EU"],
      ["us", "US"],
      ["none", "None"],
    ],
  ],
  ["road_profile", "Road profile", { placeholder: "car" }],
  ["encoding", "Encoding", { placeholder: "UTF-8" }],
  ["open_routes", "Routes end at their last stop", { type: "checkbox", value: "true" }],
  ["use_all_vehicles", "Use every vehicle", { type: "checkbox", value: "true" }],
];

function control([name, label, kind, width]) {
  if (Array.isArray(kind))
    return field(
      label,
      el(
        "select",
        { name },
        kind.map(([value, text]) => el("option", { value }, text)),
      ),
    );
  const input = el("input", { name, autocomplete: "off", ...kind });
  const labelled = kind.type === "checkbox" ? el("label.check.across", input, label) : field(label, input);
  labelled.classList.toggle("across", Boolean(width) || kind.type === "checkbox");
  return labelled;
}

export class Options {
  rare = el("details", el("summary", "More options"), el("div.fields", RARE.map(control)));
  zones = el(
    "datalist",
    { id: "zones" },
    Intl.supportedValuesOf("timeZone").map((value) => el("option", { value })),
  );
  form = el("form.stack", el("div.fields", USUAL.map(control)), this.rare, this.zones);

  labelOf = (name) => [...USUAL, ...RARE].find(([each]) => each === name)?.[1];

  focus(name) {
    const input = this.form.elements[name];
    if (this.rare.contains(input)) this.rare.open = true;
    input.focus();
  }

  // A comma before a digit is part of a number.
  get capacities() {
    return this.form.elements.capacity.value
      .split(/;|,(?!\d)/)
      .map((each) => each.trim().replace(/\s*=\s*/, "="))
      .filter(Boolean);
  }

  entries() {
    const given = [...new FormData(this.form)].map(([name, value]) => [name, value.trim()]);
    return [
      ...given.filter(([name, value]) => value && name !== "capacity"),
      ...this.capacities.map((each) => ["capacity", each]),
    ];
  }
}
