// Shows the page that the address names. Each page gets a signal, which ends its calls and listeners when it is left.

import { jobPage } from "./pages/job.js";
import { jobsPage, livePlansPage } from "./pages/lists.js";
import { livePage } from "./pages/live.js";
import { solvePage } from "./pages/solve.js";
import { band } from "./parts/band.js";
import { el } from "./shell/dom.js";
import { faultView } from "./shell/notices.js";

const LISTS = new Map([
  ["solve", solvePage],
  ["jobs", jobsPage],
  ["live", livePlansPage],
]);
const ITEMS = new Map([
  ["jobs", jobPage],
  ["live", livePage],
]);

let leaving = null;

async function show() {
  leaving?.abort();
  const { signal } = (leaving = new AbortController());
  const [, name, id] = location.hash.match(/^#\/([^/]+)\/?(.*)$/) ?? ["", "solve", ""];
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === `#/${name}` ? "page" : null;
  const root = el("main", { tabindex: -1 });
  document.querySelector("main").replaceWith(root);
  root.focus({ preventScroll: true });
  scrollTo(0, 0);
  try {
    const page = (id ? ITEMS : LISTS).get(name);
    if (!page) throw new Error("The console has no such page.");
    await page(root, signal, decodeURIComponent(id));
  } catch (error) {
    if (signal.aborted) return;
    leaving.abort();
    root.className = "";
    root.replaceChildren(band({ title: "This cannot be shown" }), el("div.page", el("section.wide", faultView(error))));
    if (error instanceof TypeError) reportError(error);
  }
}

addEventListener("hashchange", show);
// A file that is dropped beside its target would take the console's place.
for (const name of ["dragover", "drop"]) addEventListener(name, (event) => event.preventDefault());
show();
