// A live plan: the dispatcher's board for routes, or the report for a network.

import { Board } from "../board/board.js";
import { Changes } from "../board/changes.js";
import { band, pill } from "../parts/band.js";
import { downloadMenu } from "../parts/downloads.js";
import { Report } from "../parts/report.js";
import { livePath, post, read } from "../shell/api.js";
import { confirmed } from "../shell/dialogs.js";
import { el, onceAFrame, patch } from "../shell/dom.js";
import { action } from "../shell/notices.js";
import { watch } from "../shell/watch.js";
import { counted, joined, number } from "../shell/words.js";

export async function livePage(root, signal, id) {
  const path = livePath(id);
  let live = await read(path, signal);
  const problem = await read(`${path}:problem`, signal);
  const name = live.display_name || id;
  const top = el("header", { tabindex: -1 });
  root.append(top);
  const view = problem.routing
    ? new Board(root, path, problem.routing, await read(`${path}:export?format=map`, signal), signal)
    : networkView(root, path, signal);
  const downloads = downloadMenu(path, name, problem);
  const close = action(async () => {
    if (
      await confirmed(
        "Close this plan?",
        `“${name}” will take no more events. This cannot be undone.`,
        "Close the plan",
      )
    ) {
      await post(`${path}:close`, {}, signal);
    }
  });

  // Revisions that come faster than frames are all merged, and only the latest is drawn.
  const show = onceAFrame(() => {
    if (signal.aborted) return;
    view.show(live);
    const status = live.closed ? pill("Closed") : pill("Live", "live");
    const facts = joined(
      `Revision ${number(Number(live.revision))}`,
      counted(Number(live.event_count ?? 0), "event"),
      view.facts,
    );
    const actions = [
      !live.closed && view.actions,
      downloads,
      !live.closed && el("button", { key: "close", onclick: close }, "Close the plan"),
    ];
    patch(top, [...band({ title: name, status, facts, actions }).children]);
    root.dataset.revision = live.revision;
  });

  function take(message) {
    const before = live;
    live = merged(live, message);
    view.changes.add(live, before);
    show();
    return live.closed;
  }

  if (!take(live)) await watch(`${path}:watch?changed_routes_only=true`, signal, take, live.revision);
}

function networkView(root, path, signal) {
  const [report, changes] = [new Report(path, signal), new Changes()];
  changes.element.classList.add("wide");
  root.append(el("div.page", report.headline, report.verdicts, changes.element, report.panels.element));
  const show = () => {
    changes.show();
    report.refresh();
  };
  return { changes, show };
}

// Makes a revision whole that holds only the vehicles that have changed.
function merged(whole, part) {
  if (!part.base_revision || !part.plan.routing) return part;
  const changed = new Set(part.changed_vehicle_ids);
  const merge = (olds = [], news = []) => [...olds.filter((each) => !changed.has(each.vehicle_id)), ...news];
  const routes = merge(whole.plan.routing.routes, part.plan.routing.routes);
  return {
    ...part,
    plan: { ...part.plan, routing: { ...part.plan.routing, routes } },
    vehicles: merge(whole.vehicles, part.vehicles),
    expectations: merge(whole.expectations, part.expectations),
  };
}
