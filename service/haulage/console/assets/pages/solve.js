// From a dropped file to a job.

import { Day } from "../day/day.js";
import { DayMap } from "../day/map.js";
import { band, titled } from "../parts/band.js";
import { clearDraft, draft } from "../parts/draft.js";
import { Options } from "../parts/options.js";
import { columnsView, filesText, findingsView, isNetwork } from "../parts/reading.js";
import { newId, post } from "../shell/api.js";
import { el, patch } from "../shell/dom.js";
import { action, faultView } from "../shell/notices.js";

const SAMPLE = [
  ["Order", "Customer", "Latitude", "Longitude", "Weight (kg)", "Window"],
  ["depot", "Warehouse", "52.048", "5.101", "", "6:00-18:00"],
  ["SO-1", "Bakery", "52.091", "5.121", "180", "7:00-9:00"],
  ["SO-2", "School", "52.029", "5.080", "240", "before 11:00"],
];

export function solvePage(root, signal) {
  const [options, { meanings }] = [(draft.options ??= new Options()), draft];
  let [latest, shown] = [null, new AbortController()];
  const input = el("input", { type: "file", multiple: true, "aria-label": "Problem file" });
  const [prompt, findings, columns, places, fault] = ["div", "div.stack", "div.rows", "div", "div"].map((each) =>
    el(each),
  );
  const drop = el("label.drop", input, prompt);
  const sample = el(
    "section.wide.sample",
    titled("A table like this is enough", "Keep your own headings. A second sheet may list the vehicles."),
    sampleTable(),
  );
  const solve = el("button.primary.large", "Solve");
  const [columnsPanel, placesPanel] = [
    el("section", titled("Columns", "Change any that was misread."), columns),
    el("section", titled("Places"), places),
  ];
  const afresh = el("button.small", { onclick: startAfresh }, "Start afresh");
  const side = el(
    "div.stack",
    el("section", titled("Options", "Each overrules the file.", afresh), options.form),
    placesPanel,
  );
  const work = el("div.reading", { hidden: true }, el("div.stack", findings, columnsPanel), side);
  // The form outlives the page, and these do not.
  options.form.append(fault, solve);
  signal.addEventListener("abort", () => [fault, solve].forEach((each) => each.remove()));
  patch(
    prompt,
    el("b", "Drop a spreadsheet here"),
    el(
      "span",
      "Excel, OpenDocument or CSV. Several CSV tables can come together. JSON, VRPLIB and VROOM files work too.",
    ),
    el("span.button.primary", "Choose a file"),
  );
  const top = band({
    title: "Solve a problem",
    facts: "See how your file is read, mend what is wrong, and watch the plan improve.",
  });
  root.append(top, el("div.page", el("section.wide", drop), sample, work));

  function show(reading) {
    shown.abort();
    shown = new AbortController();
    patch(findings, reading.fault ? el("section", faultView(reading.fault)) : findingsView(reading, options));
    solve.ariaDisabled = String(!reading.spec);
    const routing = reading.spec?.problem.routing;
    const dimensions = [...options.capacities.filter((each) => each.includes("=")).map((each) => each.split("=")[0])];
    dimensions.push(...(routing?.vehicles ?? []).flatMap((each) => Object.keys(each.capacity ?? {})));
    // A bad meaning can stop the reading before it has columns, and must still be there to take back.
    draft.columns = reading.columns ?? draft.columns;
    if (draft.columns) patch(columns, columnsView(draft.columns, meanings, dimensions, setMeaning));
    columnsPanel.hidden = !columns.firstChild;
    const day = routing && new Day(routing);
    placesPanel.hidden = !day?.places.points.size;
    places.replaceChildren(
      placesPanel.hidden ? "" : new DayMap(day, null, AbortSignal.any([signal, shown.signal])).element,
    );
  }

  const allEntries = () => [...options.entries(), ...[...meanings].map((pair) => ["column", pair.join("=")])];

  // Resolves to the reading for the options as they are now, with the id of the job that it would make.
  function read() {
    const entries = allEntries();
    const key = JSON.stringify(entries);
    if (latest?.key === key) return latest.reading;
    const body = new FormData();
    for (const [name, value] of [...draft.files.map((file) => ["file", file]), ...entries]) body.append(name, value);
    const own = (latest = { key });
    work.ariaBusy = "true";
    patch(fault);
    own.reading = post("v1/problems:read", body, signal)
      .catch((error) => (error.errors ? { errors: error.errors } : { fault: error }))
      .then((reading) => {
        if (reading.fault) own.key = null;
        if (own === latest && !signal.aborted) {
          if (reading.spec || reading.columns) options.fitTo(isNetwork(reading));
          // A network refuses the options for routes, which may be left from another file.
          if (JSON.stringify(allEntries()) !== key) return read();
          work.ariaBusy = "false";
          show(reading);
        }
        return { ...reading, id: newId("job") };
      });
    return own.reading;
  }

  function setMeaning(heading, meaning) {
    if (meaning) meanings.set(heading, meaning);
    else meanings.delete(heading);
    read();
  }

  async function take(dropped) {
    if (!dropped.length) return;
    // Copies, since a browser refuses to send a file that has been saved again since it was chosen.
    const files = await Promise.all([...dropped].map(async (file) => new File([await file.arrayBuffer()], file.name)));
    Object.assign(draft, { files, columns: null, jobId: null });
    input.value = "";
    latest = null;
    meanings.clear();
    options.fitTo(false);
    showFiles();
  }

  function showFiles() {
    patch(columns);
    patch(findings, el("p.verdict.neutral", "Reading…"));
    patch(prompt, el("b", filesText(draft.files)), el("span.button", "Choose another"));
    drop.classList.add("filled");
    [sample.hidden, work.hidden, columnsPanel.hidden, placesPanel.hidden] = [true, false, true, true];
    read();
  }

  input.onchange = action(() => take(input.files));
  root.ondragover = () => drop.classList.add("over");
  root.ondragleave = () => drop.classList.remove("over");
  root.ondrop = action((event) => {
    drop.classList.remove("over");
    return take(event.dataTransfer.files).catch(() =>
      Promise.reject(new Error("that cannot be read. For a folder, drop the files in it")),
    );
  });
  options.form.onchange = read;
  // Enter in a field only reads again, so that its effect is seen before anything is solved.
  options.form.onkeydown = (event) => {
    if (event.key !== "Enter" || event.target.tagName !== "INPUT") return;
    event.preventDefault();
    read();
  };
  options.form.onsubmit = action(async () => {
    const { spec, id } = await read();
    if (!spec) throw new Error("mend the errors first");
    // Several tables have no name in common, as a browser does not tell their folder's.
    if (draft.files.length > 1 && !options.form.elements.display_name.value.trim()) {
      spec.display_name = `${spec.problem.network ? "Network" : "Routes"} from ${draft.files.length} tables`;
    }
    await post("v1/jobs", { spec, request_id: id }, signal);
    draft.jobId = id;
    location.hash = `#/jobs/${id}`;
  }, fault);
  if (draft.files.length) showFiles();
}

function startAfresh() {
  clearDraft();
  dispatchEvent(new HashChangeEvent("hashchange")); // shows the page anew
}

function sampleTable() {
  const [heading, ...rows] = SAMPLE.map((cells, at) =>
    el(
      "tr",
      cells.map((text) => el(at ? "td" : "th", text)),
    ),
  );
  return el("div.rows", el("table", el("thead", heading), el("tbody", rows)));
}
