// The options with which a file is read and solved, under the names that the API gives them.

import { el, field } from "../shell/dom.js";

const amount = (placeholder, more) => ({ type: "number", min: 0, step: "any", placeholder, ...more });
const USUAL = [
  ["depot", "Depot", { placeholder: "A row’s id, or latitude, longitude" }, "whole"],
  ["vehicles", "Vehicles", amount("As in the file", { min: 1, step: 1 })],
  ["capacity", "Capacity", { placeholder: "e.g. kg=800, pallets=6" }],
  ["start", "Start", { placeholder: "e.g. 07:00" }],
  ["time_limit", "Time limit, seconds", amount("10 if left empty")],
  ["display_name", "Name of the job", { placeholder: "After the file", maxlength: 200 }, "whole"],
];
const RARE = [
  ["date", "Date", { type: "date" }],
  ["time_zone", "Time zone", { placeholder: "e.g. Europe/Paris", list: "zones" }],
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
  ["min_open", "Fewest open depots", amount("", { step: 1 })],
  ["max_open", "Most open depots", amount("", { step: 1 })],
  ["road_profile", "Road profile", { placeholder: "e.g. car" }],
  ["encoding", "Encoding", { placeholder: "e.g. cp1252" }],
  ["open_routes", "Routes end at their last stop", { type: "checkbox", value: "true" }],
  ["use_all_vehicles", "Use every vehicle", { type: "checkbox", value: "true" }],
];
const FOR_NETWORKS = ["time_limit", "display_name", "encoding"];

export const labelOf = (name) => [...USUAL, ...RARE].find(([each]) => each === name)?.[1];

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

  // The others keep their values, for the next file that has routes.
  fitTo(isNetwork) {
    for (const [name] of [...USUAL, ...RARE]) {
      const input = this.form.elements[name];
      input.disabled = input.closest("label").hidden = isNetwork && !FOR_NETWORKS.includes(name);
    }
  }

  focus(name) {
    const input = this.form.elements[name];
    if (this.rare.contains(input)) this.rare.open = true;
    input.focus();
  }

  // A comma before a digit is part of a number.
  get capacities() {
    return (new FormData(this.form).get("capacity") ?? "")
      .split(/;|,(?!\d)/)
      .map((each) => each.trim().replace(/\s*=\s*/, "="))
      .filter(Boolean);
  }

  entries() {
    // The manual writes depot=ID, and so may its reader.
    const bare = (name, value) => value.trim().replace(new RegExp(`^${name}\\s*=\\s*`, "i"), "");
    const given = [...new FormData(this.form)].map(([name, value]) => [name, bare(name, value)]);
    return [
      ...given.filter(([name, value]) => value && name !== "capacity"),
      ...this.capacities.map((each) => ["capacity", each]),
    ];
  }
}
