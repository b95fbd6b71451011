// Cost against time, while the search runs. It is drawn by hand, so that it need not wait for plotly.

import { View, disc, stroke } from "../report/canvas.js";
import { GRID, MUTED, PALETTE } from "../report/colours.js";
import { el, onResize, onceAFrame, patch } from "../shell/dom.js";
import { number, seconds } from "../shell/words.js";

const [BLUE] = PALETTE;
const BELOW = 22;

export class Progress {
  canvas = el("canvas", { role: "img", "aria-label": "The best plan's cost against the time of the search" });
  summary = el("p.note");
  element = el(
    "section.progress",
    el("div.title", el("h2", "Cost against time"), this.summary),
    el("div.canvas", this.canvas),
  );
  points = []; // each a time and a cost, where the cost changed
  now = 0;
  redraw = onceAFrame(() => this.draw());

  constructor(signal) {
    onResize(this.canvas, signal, this.redraw);
  }

  add({ trace, progress }) {
    if (trace) this.points = [];
    for (const { elapsed, best_cost } of [...(trace ?? []), progress ?? {}]) {
      this.now = Math.max(this.now, seconds(elapsed));
      if (best_cost !== undefined && best_cost !== this.points.at(-1)?.[1])
        this.points.push([seconds(elapsed), best_cost]);
    }
    patch(this.summary, this.gain());
    this.redraw();
  }

  gain() {
    if (!this.points.length) return "No plan yet.";
    const [[, first], [, last]] = [this.points[0], this.points.at(-1)];
    if (last > first) return "Cost rises where a plan is better in a way that counts first, such as serving more.";
    return last < first
      ? `${number(100 * (1 - last / first), 1)}% below the first plan, which cost ${number(first)}.`
      : "The first plan is the best so far.";
  }

  draw() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (!width || !this.points.length) return;
    const pen = new View([0, 1], [0, 1], width, height).clearedPen(this.canvas);
    const costs = this.points.map(([, cost]) => cost);
    const [least, most] = [Math.min(...costs), Math.max(...costs)];
    const margin = 0.12 * (most - least) || 0.01 * most || 1;
    const levels = ticks(least - margin, most + margin);
    Object.assign(pen, {
      font: `11px ${getComputedStyle(this.canvas).fontFamily}`,
      fillStyle: MUTED,
      textAlign: "right",
    });
    const left = 8 + Math.max(...levels.map((each) => pen.measureText(number(each)).width));
    const end = Math.max(this.now, 0.1);
    const x = (time) => left + (time / end) * (width - left - 14);
    const y = (cost) => (height - BELOW) * ((most + margin - cost) / (most - least + 2 * margin));
    for (const level of levels.filter((each) => y(each) > 6)) {
      stroke(
        pen,
        [
          [left, y(level)],
          [width, y(level)],
        ],
        GRID,
        1,
      );
      pen.fillText(number(level), left - 6, y(level));
    }
    pen.textAlign = "center";
    for (const time of ticks(0, end)) pen.fillText(`${number(time)} s`, x(time), height - 8);
    const steps = this.points.flatMap(([time, cost], at) =>
      [time, this.points[at + 1]?.[0] ?? end].map((each) => [x(each), y(cost)]),
    );
    stroke(pen, [[steps[0][0], height - BELOW], ...steps, [x(end), height - BELOW]], "transparent", 1);
    Object.assign(pen, { fillStyle: `${BLUE}18` }).fill();
    stroke(pen, steps, BLUE, 2);
    disc(pen, steps.at(-1), 4.5, BLUE, "white");
  }
}

// A few round values.
function ticks(low, high) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= (high - low) / 5);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, at) => (first + at) * step);
}
