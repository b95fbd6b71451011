// The dispatcher's board. It holds the day and what is chosen, and has each of its parts show them.

import { Day } from "../day/day.js";
import { DayMap } from "../day/map.js";
import { Timeline } from "../day/timeline.js";
import { figures } from "../parts/band.js";
import { ApiError, call, newId, paced, post, read } from "../shell/api.js";
import { el, onceAFrame, patch } from "../shell/dom.js";
import { announce } from "../shell/notices.js";
import { instant, joined, km, money, number, sentence } from "../shell/words.js";
import { wavePane } from "../waves/plan.js";
import { wavesPane } from "../waves/times.js";
import { nextWaveText } from "../waves/wording.js";
import { addOrderPane } from "./add_order.js";
import { Attention } from "./attention.js";
import { Changes, GLOW_MS } from "./changes.js";
import { findPane } from "./find.js";
import { Inspector } from "./inspector.js";
import { FAR_SECONDS } from "./leap.js";
import { orderPane } from "./order.js";
import { clockPane } from "./set_clock.js";
import { vehiclePane } from "./vehicle.js";
import { plainError } from "./wording.js";

const KEY = { done: "Done", late: "Late or failed", left: "Unassigned", moved: "Just moved" };
const WAVE_KEY = { leaving: "Leaves with the wave", held: "Held" };

export class Board {
  headline = el("dl.headline");
  key = el("p.key", { "aria-hidden": "true" });
  beforeLeap = undefined; // the clock before it last went far ahead
  redraw = onceAFrame(() => this.draw());

  constructor(root, path, problem, ground, signal) {
    Object.assign(this, { path, signal, day: new Day(problem, ground) });
    const choose = (thing) => this.choose(thing);
    const onClick = (thing) => (this.inspector.pane?.onPoint ?? choose)(thing);
    this.map = new DayMap(this.day, ground, signal, { onClick, isWheelFree: true });
    this.timeline = new Timeline(this.day, signal, choose);
    this.attention = new Attention(this.day, choose);
    this.changes = new Changes(this.day, choose);
    this.inspector = new Inspector(this.redraw);
    const news = el("div.news", this.attention.element, this.changes.element);
    const centre = el("div.centre", el("section.mapped", this.map.element, this.key), this.timeline.element);
    root.classList.add("board");
    root.append(this.headline, el("div.desk", news, centre, this.inspector.element));

    const warn = (error) => announce(sentence(error.message), true);
    // A revision does not say what became of the orders' details, so they are read again: soon if it names a new one.
    this.readProblem = paced(() => this.loadProblem(), 1000, signal, warn);
    this.readProblemLater = paced(this.readProblem, 10_000, signal, warn);
    // Straight lines will do while the roads are away.
    this.readWays = paced(() => this.loadWays().catch(() => {}), 5000, signal, warn);
    document.addEventListener("keydown", (event) => this.onKey(event), { signal });
  }

  get actions() {
    const button = (style, text, key, onclick) =>
      el(`button.${style}`, { key, "aria-keyshortcuts": key, title: `Or press ${key}`, onclick }, text);
    return [
      button("primary", "Add an order", "N", () => this.add()),
      button("", "Find", "/", () => this.find()),
      button("", "Set the clock", "C", () => this.setClock()),
      button("", this.day.waves.length ? "Plan the wave" : "Set waves", "W", () => this.wave()),
    ];
  }

  get facts() {
    const { traffic_factor: factor = 1 } = this.live;
    const { clock, now } = this.day;
    const isDated = clock.isDated(clock.today);
    return joined(
      factor !== 1 && `driving takes ${number(factor)} times as long`,
      isDated && clock.date(now ?? clock.today),
      isDated && `times in ${clock.zone}`,
    );
  }

  add = () => this.live.closed || this.inspector.open(addOrderPane(this));
  setClock = () => this.live.closed || this.inspector.open(clockPane(this));
  find = () => this.inspector.open(findPane(this));

  wave() {
    if (this.live.closed) return;
    this.inspector.open(this.day.waves.length ? (this.wavePane ??= wavePane(this)) : wavesPane(this));
  }

  choose({ orderId, vehicleId, isWave }) {
    if (isWave) return this.wave();
    if (orderId) this.map.reveal(this.day.outline(orderId).points.at(-1));
    if (orderId || vehicleId) this.inspector.open(orderId ? orderPane(this, orderId) : vehiclePane(this, vehicleId));
    else this.inspector.close();
  }

  onKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey || !this.live || document.querySelector("dialog, :popover-open"))
      return;
    const isTyping = event.target.closest("input, select");
    const shortcuts = { n: this.add, c: this.setClock, w: () => this.wave(), "/": this.find };
    const work =
      event.key === "Escape" ? () => this.inspector.close() : !isTyping && shortcuts[event.key?.toLowerCase()];
    if (!work) return;
    event.preventDefault();
    work();
  }

  show(live) {
    const hasNews = this.live && live.event_count !== this.live.event_count;
    const step = instant(live.clock) - this.day.clock.today;
    if (step > FAR_SECONDS) this.beforeLeap = this.day.clock.today;
    else if (step < 0) this.beforeLeap = undefined;
    this.live = live;
    this.draw();
    if (this.day.isAhead) this.readProblem();
    else if (hasNews) this.readProblemLater();
    if (this.day.tours.some((tour) => tour.legs.some((leg) => leg.lacksWay))) this.readWays();
  }

  draw() {
    const { day, live } = this;
    if (!live) return;
    day.setPlan(live.plan, live);
    this.inspector.show();
    const { orderId, vehicleId, proposed, held, point } = this.inspector.pane ?? {};
    const chosen = orderId ? day.visitsOf(orderId).at(-1)?.tour : day.tour(vehicleId);
    const ringed = point ? [point] : orderId ? day.outline(orderId).points : [];
    const changed = this.changes.justMoved().flatMap((id) => day.outline(id).points);
    clearTimeout(this.glowing);
    if (changed.length) this.glowing = setTimeout(this.redraw, GLOW_MS);
    this.map.marks = { chosen, proposed, held, ringed, changed };
    this.map.draw();
    patch(
      this.key,
      Object.entries({ ...KEY, ...(held && WAVE_KEY) }).map(([style, text]) => el(`span.${style}`, text)),
    );
    this.timeline.marks = { chosen, orderId };
    this.timeline.show();
    this.attention.show();
    this.changes.show();
    patch(this.headline, figures(this.figures()));
  }

  figures() {
    const { tours, unassigned, now, clock, plan, waves } = this.day;
    const sum = (count) => tours.reduce((total, tour) => total + count(tour), 0);
    const late = sum((tour) => tour.visits.filter((each) => each.lateness && !each.isDone).length);
    const out = tours.filter(
      ({ status, expectation }) => status && !status.lost && expectation.activity !== "ACTIVITY_FINISHED",
    );
    // An order that has failed or has no vehicle is still to be done.
    const unplanned = unassigned.flatMap(({ order_id: id, part_of }) => {
      const { pickup, delivery } = this.day.order(id, part_of) ?? {};
      const isCollected = pickup && delivery && this.day.visitsOf(id).some((each) => each.number);
      return [!isCollected && pickup, delivery].filter(Boolean);
    });
    const total = sum((tour) => tour.stopCount) + unplanned.length;
    return [
      ["Clock", now === undefined ? "Not started" : clock.timeOfDay(now)],
      waves.length > 0 && ["Next wave", nextWaveText(this.day), waves[0] <= now ? "bad" : ""],
      ["Stops done", `${number(sum((tour) => tour.stopsDone))} of ${number(total)}`],
      ["Vehicles out", `${number(out.length)} of ${number(tours.length)}`],
      ["Running late", number(late), late ? "bad" : ""],
      ["Unassigned", number(unassigned.length), unassigned.length ? "bad" : ""],
      ["Distance", km(plan.routing?.distance_km)],
      ["Cost", money(plan.cost)],
    ];
  }

  async loadProblem() {
    this.day.setProblem((await read(`${this.path}:problem`, this.signal)).routing);
    this.redraw();
  }

  async loadWays() {
    const isFirst = !this.day.places.ways.size;
    this.day.learnWays((await call(`${this.path}?include_paths=true`, { signal: this.signal })).plan);
    this.draw();
    if (isFirst) this.map.settle();
  }

  ask = (verb, body) =>
    post(`${this.path}:${verb}`, body, this.signal).catch((error) => {
      throw plainError(error, this.day);
    });

  // Throws a refusal.
  async askAbout(verb, event, more) {
    const answer = await this.ask(verb, { events: [{ id: newId("console"), ...event }], ...more });
    const [{ refusal }] = answer.results;
    if (refusal) throw plainError(new ApiError(refusal), this.day);
    return answer;
  }

  preview = (event) => this.askAbout("previewEvents", event);

  // The revision comes by the watch, perhaps before the answer.
  async send(event, doneText) {
    const { id = newId("console") } = event;
    this.changes.own.set(id, doneText);
    const [{ overtaken }] = (await this.askAbout("sendEvents", { ...event, id }, { omit_plan: true })).results;
    announce(overtaken ? "Later news had already replaced that, so nothing changed." : doneText);
  }
}
