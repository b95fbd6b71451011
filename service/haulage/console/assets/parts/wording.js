// The server's messages name the API's parameters. This puts the page's own controls in their place.

import { plainly } from "../shell/words.js";
import { labelOf } from "./options.js";

// What the server writes in capitals stands for a value.
const STAND_INS = { ID: "a row’s id", "LAT,LNG": "coordinates such as 52.06, 5.08" };
// A heading is quoted as for a shell, if it needs that.
const COLUMN = /`column(?:=([^`]+)`=|`(?: set to)? (?:'(.+?)=([^=']+)'|([^\s=]+)=))((?<!')\w+(?::\w+)?)?/g;
const WITH_VALUES = /`(\w+)=([^`]+)`(?: or `\1=([^`]+)`)?|`(\w+)` set to (\w+=\w+|'[^']*')/g;
// After other words, such a name is a column's or a table's: a column `start`.
const ALONE = /(?<=(?:with|see|and|;) )`(\w+)`/g;

// Gives the text, and the names of the options that it speaks of.
export function reworded(message) {
  const names = new Set();
  const control = (whole, name, ...given) => {
    if (!labelOf(name)) return whole;
    names.add(name);
    const values = given.filter(Boolean).map((each) => STAND_INS[each] ?? each.replace("=AMOUNT", "=…"));
    return `${values.length ? `${values.join(" or ")} in ` : ""}the field “${labelOf(name)}”`;
  };
  const text = message
    .replace(COLUMN, (_, capitals, quoted, its, bare, meaning) => menuText(capitals ?? quoted ?? bare, its ?? meaning))
    .replace(WITH_VALUES, (whole, name, one, other, set, value) => control(whole, name ?? set, one, other, value))
    .replace(ALONE, (whole, name) => control(whole, name))
    .replace(/\ba `unit_count`/g, "a column read as “unit_count”")
    .replace(/`([\w.:]+)`/g, "“$1”");
  return { text, names: [...names] };
}

function menuText(heading, meaning) {
  const column = heading === "THEIRS" ? "that column" : `“${heading.replaceAll(`'"'"'`, "'")}”`;
  return `“Read as” set to ${meaning === "OURS" ? "its meaning" : `“${meaning}”`} for ${column}`;
}

export const placeText = (field) => (field === "column" ? "Read as" : (labelOf(field) ?? field));

const messageText = (message) => reworded(message).text;
const reasonsText = (text) => text.replace(/\b[A-Z][A-Z_]+\b/g, plainly);
// By table and column, since any other cell may hold a name, which must stay as it is.
const CELLS = {
  "Warnings about the input": { where: placeText, warning: messageText },
  "Unassigned orders": { reason: reasonsText, why: messageText },
};

export function rewordedPanel(panel) {
  if (!Object.hasOwn(CELLS, panel.title)) return panel;
  const headings = panel.heading.map((each) => each.toLowerCase());
  const rows = panel.rows.map((row) => [...row]);
  for (const [heading, reword] of Object.entries(CELLS[panel.title])) {
    const at = headings.indexOf(heading);
    if (at >= 0) for (const row of rows) row[at] = reword(row[at]);
  }
  return { ...panel, rows, note: reasonsText(panel.note ?? "") };
}
