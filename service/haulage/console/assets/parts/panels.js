// A report's charts and tables, as the export `panels` gives them.

import { draw } from "../report/charts.js";
import { drawSiteMap } from "../report/sitemap.js";
import { el, patch } from "../shell/dom.js";
import { rewordedPanel } from "./wording.js";

let plotly = null;

// It is large, so only a page with charts asks for it.
function loadPlotly() {
  return (plotly ??= new Promise((onload, reject) => {
    const onerror = () => {
      plotly = null;
      reject(new Error("the charts could not be loaded"));
    };
    document.head.append(el("script", { src: "console/plotly.js", onload, onerror }));
  }));
}

export class Panels {
  element = el("div.panels");
  sections = new Map(); // by title, so that a chart keeps the view that was chosen in its menu

  constructor(signal) {
    this.signal = signal;
    signal.addEventListener("abort", () => this.sections.forEach(purge));
  }

  goTo(title) {
    const section = this.sections.get(title);
    section.scrollIntoView({ block: "center" });
    section.querySelector(".rows").focus({ preventScroll: true });
  }

  async show(panels) {
    const olds = this.sections;
    this.sections = new Map(panels.map((panel) => [panel.title, olds.get(panel.title) ?? emptySection(panel)]));
    for (const [title, section] of olds) if (!this.sections.has(title)) purge(section);
    patch(this.element, [...this.sections.values()]);
    for (const panel of panels.filter(({ kind }) => kind === "table").map(rewordedPanel)) {
      patch(this.sections.get(panel.title), title(panel), table(panel));
    }
    for (const panel of panels.filter(({ kind }) => kind === "statement")) {
      const lines = panel.lines.flatMap(([topic, text]) => [el("dt", topic), el("dd", text)]);
      patch(this.sections.get(panel.title), title(panel), el("dl", lines));
    }
    for (const panel of panels.filter(({ kind }) => kind === "chart" || kind === "sitemap")) {
      const [section, text] = [this.sections.get(panel.title), JSON.stringify(panel)];
      if (section.drawn === text) continue; // and keeps its zoom
      await loadPlotly();
      await new Promise((resolve) => setTimeout(resolve)); // lets the browser show the panels before this one
      if (this.signal.aborted) return;
      await (panel.kind === "chart" ? showChart : showSiteMap)(section, panel);
      section.drawn = text;
    }
  }
}

function emptySection(panel) {
  const section = el(`section.${panel.kind}.${panel.wide ? "wide" : ""}`, { key: panel.title }, title(panel));
  if (panel.kind === "chart") {
    section.append(el("div.plot"));
    section.lastChild.style.height = `${panel.views[0][1].layout.height}px`;
  } else if (panel.kind === "sitemap") {
    const plot = el("div.plot");
    plot.style.height = `${panel.figure.layout.height}px`;
    section.append(el("div.map", el("canvas.ground"), plot, el("span.scale"), el("span.credit")));
  }
  return section;
}

// Plotly listens to the window until it is told otherwise.
function purge(section) {
  const plot = section.querySelector(".js-plotly-plot");
  if (plot) Plotly.purge(plot);
}

function title({ title, note, alarming }, menu) {
  return el("div.title", el(alarming ? "h2.alarming" : "h2", title), el("p.note", note), menu);
}

function showChart(section, panel) {
  const [top, plot] = section.children;
  const redraw = () => draw(plot, panel.views[top.querySelector("select")?.selectedIndex ?? 0][1]);
  const options = panel.views.map(([name]) => el("option", name));
  const menu =
    options.length > 1 && el("select", { "aria-label": `View of ${panel.title}`, onchange: redraw }, options);
  patch(top, [...title(panel, menu).children]);
  return redraw();
}

function showSiteMap(section, panel) {
  patch(section.firstChild, [...title(panel).children]);
  section.querySelector(".credit").textContent = panel.backdrop?.credit ?? "";
  return drawSiteMap(section, panel);
}

function table({ title, heading, rows, is_numeric }) {
  const style = (text, at) => (is_numeric[at] ? "number" : text.length < 20 ? "whole" : "");
  const row = (tag, cells) =>
    el(
      "tr",
      cells.map((text, at) => el(`${tag}.${style(text, at)}`, text)),
    );
  const body = el(
    "tbody",
    rows.map((cells) => row("td", cells)),
  );
  return el(
    "div.rows",
    { tabindex: 0, role: "group", "aria-label": title },
    el("table", el("thead", row("th", heading)), body),
  );
}
