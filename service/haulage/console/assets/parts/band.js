// The top of a page, and the figures below it.

import { el } from "../shell/dom.js";
import { capital } from "../shell/words.js";

export function band({ title, status, facts, actions }) {
  document.title = `${title} · Haulage`;
  return el(
    "header",
    el("div.about", el("div.name", el("h1", title), status), facts && el("p.facts", facts)),
    el("div.buttons", actions),
  );
}

export const pill = (text, tone = "") => el(`span.pill.${tone}`, text);
export const badge = ({ badge, colour }) => el("span.badge", { colour, "aria-hidden": "true" }, badge);

// Each figure is a label, a value and perhaps a tone.
export function figures(all) {
  return all
    .filter(Boolean)
    .map(([label, value, tone = ""]) => el(`div.${tone}`, { key: label }, el("dt", capital(label)), el("dd", value)));
}

export const titled = (title, note, ...more) => el("div.title", el("h2", title), el("p.note", note), more);
