// A job: its plan as it improves, and then its report.

import { band } from "../parts/band.js";
import { download, downloadMenu } from "../parts/downloads.js";
import { draft } from "../parts/draft.js";
import { hasEnded, searchText, statePill } from "../parts/job_state.js";
import { findLivePlan, openLivePlan } from "../parts/live_plan.js";
import { Progress } from "../parts/progress.js";
import { Report } from "../parts/report.js";
import { Routes, routingFigures } from "../parts/routes.js";
import { call, jobPath, post, read } from "../shell/api.js";
import { confirmed } from "../shell/dialogs.js";
import { el, onceAFrame, patch } from "../shell/dom.js";
import { action, announce, faultView } from "../shell/notices.js";
import { watch } from "../shell/watch.js";
import { counted, joined, sentence } from "../shell/words.js";

export async function jobPage(root, signal, id) {
  const path = jobPath(id);
  let job = await read(path, signal);
  // The log may have dropped the problem. The job's end and its plain files are still there.
  const spec = await read(`${path}:spec`, signal).catch((fault) => ({ fault }));
  signal.throwIfAborted();
  const { problem = {} } = spec;
  const name = job.display_name || id;
  const hasRoutes = problem.routing && !spec.study && (job.plan || !hasEnded(job));
  const routes = hasRoutes && new Routes(problem.routing, await read(`${path}:export?format=map`, signal), signal);
  const progress = routes && new Progress(signal);
  const report = new Report(path, signal, routes ? ["Cost against time"] : []);
  const [top, status] = [el("header", { tabindex: -1 }), el("section.wide")];
  const fleet = routes && el("section.vehicles", el("h2", "Vehicles"), routes.fleet);
  const stage = routes && el("div.solving", routes.element, progress.element, fleet);
  root.append(top, el("div.page", report.headline, status, report.verdicts, stage, report.panels.element));

  let isLive = false;
  const downloads = downloadMenu(path, name, problem, Boolean(spec.study));
  const stop = action(() => post(`${path}:cancel`, {}, signal));
  const getSheets = action(() => download(path, "xlsx", name));
  const makeLive = action(async () => {
    location.hash = `#/live/${await openLivePlan(job, signal)}`;
  });
  const remove = action(async () => {
    if (!(await confirmed("Delete this job?", `“${name}” and its plan will be gone for good.`, "Delete"))) return;
    await call(path, { method: "DELETE", signal });
    location.hash = "#/jobs";
  });

  function actions() {
    const button = (style, text, onclick) => el(`button.${style}`, { key: text, onclick }, text);
    if (!hasEnded(job)) return button("primary", job.plan ? "Stop and keep this plan" : "Stop", stop);
    return [
      routes && job.plan && button("primary", "Download the sheets", getSheets),
      (job.plan || job.study_result) && downloads,
      job.plan && !spec.fault && button("", isLive ? "Go to its live plan" : "Make it live", makeLive),
      draft.jobId === id && button("", "Change and solve again", () => (location.hash = "#/solve")),
      button("", "Delete", remove),
    ];
  }

  const show = onceAFrame(() => {
    if (signal.aborted) return;
    const facts = joined(spec.study && "Study", sizeOf(problem), searchText(job));
    patch(top, [...band({ title: name, status: statePill(job), facts, actions: actions() }).children]);
    const hasResult = Boolean(job.plan || job.study_result);
    const fault = job.failure ?? spec.fault;
    const why = hasEnded(job) ? "It was stopped before it had a plan." : "The first plan is on its way…";
    status.hidden = hasResult && !fault;
    patch(status, fault ? faultView(fault) : el("p.empty", why));
    if (routes && job.plan && job.plan !== routes.day.plan) {
      routes.show(job.plan);
      if (!hasEnded(job)) report.showHeadline(routingFigures(job.plan));
    }
    if (routes && hasEnded(job)) routes.map.settle();
    if (hasResult && !spec.fault && (!routes || hasEnded(job))) report.refresh();
  });

  function take(message) {
    job = { plan: job.plan, ...message };
    if (progress) progress.add(message);
    show();
    return hasEnded(job);
  }

  if (!take(job)) {
    await watch(`${path}:watch`, signal, take, job.sequence);
    announce(`The job has ended: ${statePill(job).textContent.toLowerCase()}.`);
  } else if (job.plan) {
    // Only a button's words depend on it, and a press looks again.
    isLive = (await findLivePlan(job, signal).catch(() => null))?.isOpen;
    if (isLive) show();
  }
  if (routes && job.plan && routes.day.isOnRoads) await followRoads(path, routes, signal);
}

async function followRoads(path, routes, signal) {
  try {
    const { plan } = await call(`${path}?include_paths=true`, { signal });
    routes.day.learnWays(plan);
    routes.show(plan);
    routes.map.settle();
  } catch (error) {
    if (!signal.aborted) announce(`Legs are drawn as straight lines. ${sentence(error.message)}`, true);
  }
}

function sizeOf({ routing, network = {} }) {
  const counts = routing
    ? { order: routing.orders, location: routing.locations }
    : { site: network.sites, lane: network.lanes, "lane rule": network.lane_rules, period: network.periods };
  return Object.entries(counts)
    .map(([noun, all]) => all && counted(all.length, noun))
    .filter(Boolean)
    .join(", ");
}
