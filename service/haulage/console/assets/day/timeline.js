// A row for each vehicle: a button that says what it is doing, and its day on a canvas. Only rows in sight are drawn.

import { badge, pill } from "../parts/band.js";
import { View, stroke } from "../report/canvas.js";
import { ACTIVITIES, GRID, INK, MUTED } from "../report/colours.js";
import { el, onResize, onceAFrame, patch, tabStop, withArrows } from "../shell/dom.js";
import { WAVE } from "./marks.js";
import { Tip, visitLines } from "./tip.js";

const [ROW, AXIS] = [34, 22]; // pixels, as in board.css
const STEPS = [0.25, 0.5, 1, 2, 3, 6, 12, 24, 48, 168].map((hours) => 3600 * hours);
const LEGEND = ["Done", "Under way", "Service", "Late", "Overdue", "Failed", "Waiting", "Break", "Rest", "Loading"];

export class Timeline {
  rows = withArrows(el("div.lanes", { role: "group", "aria-label": "Vehicles" }));
  canvas = el("canvas", { "aria-hidden": "true" });
  legend = el("p.legend", { "aria-hidden": "true" });
  hours = el(
    "select",
    { "aria-label": "Hours shown" },
    [
      [0, "Whole day"],
      [6, "6 hours"],
      [2, "2 hours"],
    ].map(([value, text]) => el("option", { value }, text)),
  );
  tip = new Tip();
  body = el("div.schedule", this.rows, this.canvas, this.tip.element);
  element = el("section.timeline", el("div.title", el("h2", "Timeline"), this.legend, this.hours), this.body);
  marks = {}; // the chosen tour, and the chosen order's id
  redraw = onceAFrame(() => this.draw());
  scrolled = 0;

  constructor(day, signal, onChoose) {
    Object.assign(this, { day, onChoose });
    this.hours.onchange = this.redraw;
    this.rows.onscroll = () => {
      this.scrolled = this.rows.scrollTop;
      this.redraw();
    };
    this.rows.onpointermove = (event) => {
      const { visit } = this.under(event);
      const { left, top } = this.body.getBoundingClientRect();
      this.tip.show(visit && visitLines(visit, day.clock), [event.clientX - left, event.clientY - top]);
    };
    this.rows.onpointerleave = this.rows.onpointerdown = () => this.tip.show(null);
    onResize(this.canvas, signal, ([{ contentRect }]) => {
      this.size = [contentRect.width, contentRect.height];
      this.draw();
    });
  }

  show() {
    patch(
      this.rows,
      this.day.tours.map((tour, at) => this.row(tour, at)),
    );
    this.draw();
  }

  row(tour, at) {
    const onclick = (event) =>
      this.onChoose({ vehicleId: tour.id, orderId: event.detail ? this.under(event).visit?.orderId : undefined });
    const { overdue, locked } = tour.expectation;
    const mark = overdue ? pill("Overdue", "warn") : locked && pill("Locked");
    return el(
      "button",
      { key: tour.id, tabindex: tabStop(at), "aria-pressed": String(tour === this.marks.chosen), onclick },
      badge(tour),
      el("span.who", el("b", tour.name)),
      el("span.count", tour.stopCount > 0 && `${tour.stopsDone}/${tour.stopCount}`),
      el(`span.doing.${tour.isLost ? "alarming" : ""}`, mark, tour.doing),
    );
  }

  span() {
    const { tours, now, waves } = this.day;
    const hours = Number(this.hours.value);
    const times = [now, waves[0], ...tours.flatMap((tour) => [tour.start, tour.end])].filter(Number.isFinite);
    if (!times.length) return null;
    const [first, last] = [Math.min(...times), Math.max(...times)];
    if (hours) return [-0.25, 0.75].map((share) => (now ?? first) + share * 3600 * hours);
    // In whole half hours, so that the scale does not tremble with each revision.
    return [1800 * Math.floor(first / 1800 - 0.2), 1800 * Math.ceil(last / 1800 + 0.2)];
  }

  draw() {
    const span = this.span();
    if (!this.size?.[0] || !span) return;
    const [width, height] = this.size;
    const pen = new View(span, [0, 1], width, height).clearedPen(this.canvas);
    this.x = (time) => (width * (time - span[0])) / (span[1] - span[0]);
    pen.font = "11px sans-serif";
    this.drawAxis(pen, span, width, height);
    pen.save();
    pen.beginPath();
    pen.rect(0, AXIS, width, height);
    pen.clip();
    const [first, used] = [Math.floor(this.scrolled / ROW), new Set()];
    for (const [at, tour] of this.day.tours.slice(first, first + height / ROW + 2).entries()) {
      this.drawTour(pen, tour, AXIS + ROW * (first + at + 0.5) - this.scrolled, used);
    }
    pen.restore();
    const waves = this.day.waves.filter((time) => span[0] <= time && time <= span[1]);
    for (const time of waves) this.drawWave(pen, this.x(time), height);
    this.drawNow(pen, height);
    patch(
      this.legend,
      waves.length > 0 && el("span", { key: "wave", colour: WAVE }, "Wave"),
      LEGEND.filter((name) => used.has(name)).map((name) => el("span", { key: name, colour: ACTIVITIES[name] }, name)),
    );
  }

  drawAxis(pen, [start, end], width, height) {
    const { clock, now } = this.day;
    const step = STEPS.find((each) => (each * width) / (end - start) > (each < 86400 ? 56 : 80)) ?? (end - start) / 4;
    const offset = clock.offset(start);
    for (let time = step * Math.ceil((start + offset) / step) - offset; time < end; time += step) {
      const left = Math.round(this.x(time)) + 0.5;
      stroke(
        pen,
        [
          [left, AXIS - 3],
          [left, height],
        ],
        GRID,
        1,
      );
      const isDate = clock.isDated(time) && (step >= 86400 || clock.timeOfDay(time) === "00:00");
      const isClear = left > 16 && left < width - 16 && !(Math.abs(left - this.x(now)) < 42);
      if (isClear)
        Object.assign(pen, { fillStyle: MUTED }).fillText(
          isDate ? clock.date(time).slice(5) : clock.timeOfDay(time),
          left,
          10,
        );
    }
  }

  drawTour(pen, tour, middle, used) {
    const bar = (activity, start, end, height = 16) => {
      if (!(end >= start)) return;
      used.add(activity);
      pen.fillStyle = ACTIVITIES[activity];
      pen.fillRect(this.x(start), middle - height / 2, Math.max(2, this.x(end) - this.x(start) - 0.6), height);
    };
    bar("Driving", tour.departure, tour.end, 6);
    if (tour.departure > tour.start) bar("Loading", tour.start, tour.departure);
    for (const visit of tour.visits)
      if (visit.start - visit.arrival > 30) bar("Waiting", visit.arrival, visit.start, 6);
    for (const [start, end] of tour.rests) bar("Rest", start, end, 10);
    for (const { kind, state, lateness, start, departure } of tour.visits) {
      if (kind === "break") bar("Break", start, departure, 10);
      else if (kind === "reload") bar("Loading", start, departure);
      else bar(lateness && ["", "Under way"].includes(state) ? "Late" : state || "Service", start, departure);
    }
    for (const { start, departure } of tour.visits.filter(
      (each) => each.orderId && each.orderId === this.marks.orderId,
    )) {
      Object.assign(pen, { strokeStyle: INK, lineWidth: 2 });
      pen.strokeRect(this.x(start) - 3, middle - 12, Math.max(2, this.x(departure) - this.x(start)) + 5.5, 24);
    }
  }

  drawWave(pen, left, height) {
    pen.fillStyle = WAVE;
    pen.fillRect(left - 0.75, AXIS, 1.5, height);
    pen.fill(new Path2D(`M${left - 5} ${AXIS - 5}h10l-5 7z`));
  }

  drawNow(pen, height) {
    const { now, clock } = this.day;
    if (now === undefined) return;
    const left = this.x(now);
    pen.setLineDash([4, 4]);
    stroke(
      pen,
      [
        [left, AXIS - 4],
        [left, height],
      ],
      INK,
      1.3,
    );
    pen.beginPath();
    pen.roundRect(left - 22, 1, 44, 17, 5);
    Object.assign(pen, { fillStyle: INK }).fill();
    Object.assign(pen, { fillStyle: "white", font: "700 11px sans-serif" }).fillText(clock.timeOfDay(now), left, 10);
  }

  under({ clientX, clientY }) {
    const { left, top } = this.canvas.getBoundingClientRect();
    const tour = this.day.tours[Math.floor((clientY - top - AXIS + this.scrolled) / ROW)];
    const across = clientX - left;
    if (!tour || across < 0 || !this.x) return {};
    const distance = (each) => Math.max(0, this.x(each.start) - across, across - this.x(each.departure));
    return {
      visit: tour.visits.filter((each) => distance(each) < 5).sort((one, other) => distance(one) - distance(other))[0],
    };
  }
}
