// Saves a plan as a file. It is fetched, since a link cannot send a key.

import { livePath, overNetwork, request } from "../shell/api.js";
import { el } from "../shell/dom.js";
import { action } from "../shell/notices.js";

const FORMATS = {
  xlsx: "Workbook (.xlsx)",
  html: "Report, to keep or print (.html)",
  csv: "Table (.csv)",
  geojson: "Map (.geojson)",
  json: "Everything (.json)",
};

// Never the bare name, which is that of the file that was solved.
function fileName(path, format, name) {
  const kind = { html: "report", geojson: "map" }[format] ?? "plan";
  return `${name}-${path.startsWith(livePath("")) ? "live-" : ""}${kind}.${format}`;
}

export async function download(path, format, name) {
  const response = await request(`${path}:export?format=${format}`);
  const href = URL.createObjectURL(await overNetwork(response.blob()));
  el("a", { href, download: fileName(path, format, name) }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function downloadMenu(path, name, problem, isStudy = false) {
  const places = problem.routing?.locations ?? problem.network?.sites ?? [];
  const hasMap = !isStudy && places.every((each) => each.lat_lng || (each.movable && !each.point));
  const menu = el("div.menu", { popover: true, id: "downloads" });
  const save = (format) => action(() => download(path, format, name).finally(() => menu.hidePopover()));
  const formats = Object.entries(FORMATS).filter(([format]) => hasMap || format !== "geojson");
  menu.append(...formats.map(([format, text]) => el("button", { onclick: save(format) }, text)));
  const button = el("button.opens", { popovertarget: menu.id }, "Download");
  menu.addEventListener("beforetoggle", () => {
    const { bottom, right } = button.getBoundingClientRect();
    menu.style.inset = `${scrollY + bottom + 4}px auto auto ${Math.max(8, right - 280)}px`;
  });
  return el("div", { key: "downloads" }, button, menu);
}
