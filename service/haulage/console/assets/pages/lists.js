// The lists of jobs and of live plans, which keep themselves up to date.

import { band, pill } from "../parts/band.js";
import { statePill } from "../parts/job_state.js";
import { paced, read } from "../shell/api.js";
import { el, patch } from "../shell/dom.js";
import { length, number, seconds } from "../shell/words.js";

const ROWS = 50;
const REFRESH_MS = 2000;
const STATES = {
  "All jobs": [],
  Unfinished: ["QUEUED", "RUNNING"],
  Succeeded: ["SUCCEEDED"],
  Stopped: ["CANCELLED"],
  Failed: ["FAILED"],
};
const dates = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

const when = (timestamp) => dates.format(new Date(timestamp));

function link(page, { id, display_name }) {
  return [
    el("a", { href: `#/${page}/${encodeURIComponent(id)}` }, display_name || id),
    display_name && el("small", id),
  ];
}

export function jobsPage(root, signal) {
  const states = el(
    "select",
    { "aria-label": "State" },
    Object.keys(STATES).map((name) => el("option", name)),
  );
  const runs = el("input", { type: "checkbox" });
  return listPage(root, signal, {
    title: "Jobs",
    facts: "Each is one problem, solved once. The newest come first.",
    actions: el("a.button.primary", { href: "#/solve" }, "Solve a problem"),
    filters: [el("label.check", runs, "Show the runs of studies"), states],
    path: () => `v1/jobs?${STATES[states.value].map((each) => `states=JOB_STATE_${each}&`).join("")}`,
    itemsOf: ({ jobs = [] }) => jobs.filter((job) => runs.checked || !job.study_id),
    empty: "There are no such jobs yet.",
    columns: [
      ["Job", (job) => link("jobs", job)],
      ["State", statePill],
      ["Cost", ({ progress }) => progress?.best_cost !== undefined && number(progress.best_cost), "number"],
      ["Searched for", ({ progress }) => progress?.elapsed && length(seconds(progress.elapsed)), "number"],
      ["Submitted", (job) => when(job.create_time), "whole"],
    ],
  });
}

export function livePlansPage(root, signal) {
  return listPage(root, signal, {
    title: "Live plans",
    facts: "Each follows a day, and is planned again as events arrive.",
    path: () => "v1/livePlans?",
    itemsOf: ({ live_plans = [] }) => live_plans,
    empty: "There are no live plans yet. Open a job that has ended, and press “Make it live”.",
    columns: [
      ["Plan", (plan) => link("live", plan)],
      ["State", ({ closed }) => (closed ? pill("Closed") : pill("Live", "live"))],
      ["Revision", (plan) => number(Number(plan.revision)), "number"],
      ["Events", (plan) => number(Number(plan.event_count ?? 0)), "number"],
      ["Opened", (plan) => when(plan.create_time), "whole"],
      ["Last changed", (plan) => when(plan.update_time), "whole"],
    ],
  });
}

// Ends only by failing.
function listPage(root, signal, { filters, path, itemsOf, empty, columns, ...top }) {
  const body = el("div.list", { tabindex: -1 });
  root.append(band(top), el("div.page", el("section.wide", filters && el("div.filters", filters), body)));
  const { promise, reject } = Promise.withResolvers();
  let wanted = ROWS;

  async function load() {
    let [items, token] = [[], ""];
    do {
      const page = await read(`${path()}page_size=${4 * ROWS}&page_token=${encodeURIComponent(token)}`, signal);
      [items, token] = [[...items, ...itemsOf(page)], page.next_page_token];
    } while (token && items.length <= wanted);
    const heading = el(
      "tr",
      columns.map(([name, , style = ""]) => el(`th.${style}`, name)),
    );
    const row = (item) =>
      el(
        "tr",
        { key: item.id },
        columns.map(([, cell, style = ""]) => el(`td.${style}`, cell(item))),
      );
    const onclick = () => {
      wanted += ROWS;
      refresh();
    };
    patch(
      body,
      items.length
        ? el("table", el("thead", heading), el("tbody", items.slice(0, wanted).map(row)))
        : el("p.empty", empty),
      items.length > wanted && el("button", { onclick }, "Show more"),
    );
  }

  const refresh = paced(load, 200, signal, reject);
  const timer = setInterval(() => document.hidden || refresh(), REFRESH_MS);
  signal.addEventListener("abort", () => clearInterval(timer));
  root.addEventListener("change", refresh);
  refresh();
  return promise;
}
