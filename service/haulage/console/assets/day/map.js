// The map of a day: the report's backdrop on one canvas, the routes on another, and the vehicles above them.

import { Backdrop } from "../report/backdrop.js";
import { View, showScale } from "../report/canvas.js";
import { el, onResize, onceAFrame, patch } from "../shell/dom.js";
import { sentence } from "../shell/words.js";
import { listenForGestures } from "./gestures.js";
import { drawDay } from "./marks.js";
import { Tip, depotLines, visitLines } from "./tip.js";

const CROWD = 30; // vehicles
const REACH_PIXELS = 12;
const SETTLE_MS = 120;

export class DayMap {
  ground = el("canvas.ground");
  routes = el("canvas");
  markers = el("div.markers", { "aria-hidden": "true" });
  scale = el("span.scale");
  tip = new Tip();
  marks = {}; // as drawDay takes them
  camera = null; // once the user has moved the map: its centre, and kilometres a pixel
  redraw = onceAFrame(() => this.draw());

  // `onClick` gets the order under the pointer, or else the vehicle, and the point on the map.
  constructor(day, ground, signal, { onClick = () => {}, isWheelFree = false } = {}) {
    Object.assign(this, { day, onClick });
    this.backdrop = ground?.backdrop && new Backdrop(ground.backdrop);
    if (this.backdrop && !this.backdrop.hasStreets) this.backdrop.names = day.towns();
    const button = (label, text, onclick) =>
      el("button", { "aria-label": label, title: label, tabindex: -1, onclick }, text);
    const hasPlaces = day.places.points.size > 0;
    const note = !hasPlaces
      ? "The places have no coordinates, so there is no map."
      : !day.places.isToScale && "Not a map: places are set as far apart as the matrix says.";
    this.scale.hidden = Boolean(note);
    this.element = el(
      "div.map",
      {
        tabindex: 0,
        role: "application",
        "aria-label": "Map. The arrows move it, plus and minus zoom, and 0 shows all.",
      },
      [this.ground, this.routes, this.markers, this.scale],
      el("span.credit", note || this.backdrop?.credit),
      hasPlaces &&
        el(
          "div.zoom",
          button("Zoom in", "+", () => this.zoom(1.5)),
          button("Zoom out", "−", () => this.zoom(1 / 1.5)),
          button("Show all", "⌂", () => this.fit()),
        ),
      this.tip.element,
    );
    this.element.classList.toggle("blank", !hasPlaces);
    if (hasPlaces) listenForGestures(this.element, this, isWheelFree);
    onResize(this.element, signal, ([{ contentRect }]) => {
      this.size = [contentRect.width, contentRect.height];
      this.fitted = this.groundView = null;
      this.draw(); // at once, or the old picture would be stretched for a frame
    });
  }

  get view() {
    const { x, y, km } =
      this.camera ??
      (this.fitted ??= this.around([
        ...this.day.places.points.values(),
        ...this.day.tours.flatMap((tour) => tour.track),
      ]));
    const [across, up] = this.size.map((pixels) => (km * pixels) / 2);
    return new View([x - across, x + across], [y - up, y + up], ...this.size);
  }

  // With room for names at the edges.
  around(points) {
    const { west, east, south, north, pixelsPerKm } = View.around(
      points,
      ...this.size.map((pixels) => Math.max(60, pixels - 28)),
    );
    return { x: (west + east) / 2, y: (south + north) / 2, km: 1 / pixelsPerKm };
  }

  pointAt([left, top]) {
    const { west, north, pixelsPerKm } = this.view;
    return { x: west + left / pixelsPerKm, y: north - top / pixelsPerKm };
  }

  look(camera) {
    this.camera = camera;
    this.tip.show(null);
    this.redraw();
  }

  pan(across, down) {
    this.look({ ...this.pointAt([this.size[0] / 2 - across, this.size[1] / 2 - down]), km: 1 / this.view.pixelsPerKm });
  }

  zoom(factor, pixel = this.size.map((each) => each / 2)) {
    const km = Math.max(0.0002, Math.min(100, 1 / (this.view.pixelsPerKm * factor)));
    const { x, y } = this.pointAt(pixel);
    this.look({ x: x + km * (this.size[0] / 2 - pixel[0]), y: y - km * (this.size[1] / 2 - pixel[1]), km });
  }

  fit() {
    this.fitted = null;
    this.look(null);
  }

  // For routes that have settled: the frame takes them in, and names step aside for them.
  settle() {
    this.fitted = this.groundView = null;
    this.redraw();
  }

  // Moves only if the point is out of sight.
  reveal(point) {
    if (!this.size?.[0] || !point) return;
    const pixel = this.view.pixel(point);
    if (pixel.some((each, axis) => each < 0 || each > this.size[axis]))
      this.look({ x: point.x, y: point.y, km: 1 / this.view.pixelsPerKm });
  }

  draw() {
    if (!this.size?.[0] || !this.day.places.points.size) return;
    const view = this.view;
    const hasMoved = this.drawGround(view);
    drawDay(view.clearedPen(this.routes), view, this.day, this.marks);
    showScale(this.scale, view);
    this.element.classList.toggle("crowded", this.day.tours.length > CROWD);
    this.markers.classList.toggle("gliding", !hasMoved && this.day.tours.length <= CROWD);
    patch(
      this.markers,
      this.vehicles().map(([tour, point]) => this.marker(tour, view.pixel(point))),
    );
  }

  // Streets are slow to draw, so while the map moves the old picture is only shifted. Returns whether it moves.
  drawGround(view) {
    const isSame = (other) => other?.west === view.west && other.east === view.east && other.north === view.north;
    if (isSame(this.groundView)) return false;
    const paint = () => {
      this.groundView = this.view;
      this.ground.style.transform = "";
      const tours = [...this.day.tours, { track: [], stops: [...this.day.places.points.values()], depots: [] }];
      this.backdrop?.draw(this.groundView.clearedPen(this.ground), this.groundView, tours);
    };
    clearTimeout(this.settling);
    if (this.groundView) {
      const [left, top] = view.pixel({ x: this.groundView.west, y: this.groundView.north });
      this.ground.style.transform = `translate(${left}px, ${top}px) scale(${view.pixelsPerKm / this.groundView.pixelsPerKm})`;
      this.settling = setTimeout(() => this.size[0] && paint(), SETTLE_MS);
    } else paint();
    return true;
  }

  // Those that are out, each with its point.
  vehicles() {
    const { tours, now } = this.day;
    const out = now === undefined ? [] : tours.filter((tour) => tour.visits.length || tour.isLost);
    return out.map((tour) => [tour, tour.whereAt(now)]).filter(([, point]) => point);
  }

  marker(tour, [left, top]) {
    const isFaded =
      this.marks.chosen && this.marks.chosen !== tour && !this.marks.proposed?.some(({ id }) => id === tour.id);
    const state = tour.isLost ? "lost" : tour.expectation.overdue ? "overdue" : "";
    const marker = el(
      `span.vehicle.${state}.${isFaded ? "aside" : ""}`,
      { key: tour.id, colour: tour.colour },
      tour.badge,
    );
    marker.style.transform = `translate(${left.toFixed(1)}px, ${top.toFixed(1)}px)`;
    return marker;
  }

  under(pixel) {
    const { day, view } = this;
    const lines = ({ name, message }) => [name, "Unassigned", sentence(message ?? "")];
    const things = [
      ...this.vehicles().map(([tour, point]) => [
        point,
        () => ({ vehicleId: tour.id, lines: [tour.name, tour.doing] }),
      ]),
      ...day.tours
        .flatMap((tour) => tour.visits.filter((each) => each.orderId))
        .map((each) => [
          each,
          () => ({ orderId: each.orderId, vehicleId: each.tour.id, lines: visitLines(each, day.clock) }),
        ]),
      ...day.unassigned.flatMap((each) =>
        each.points.map((point) => [point, () => ({ orderId: each.order_id, lines: lines(each) })]),
      ),
      ...day.depots.filter((each) => each.use).map((each) => [each, () => ({ lines: depotLines(each) })]),
      ...(day.plan.routing ? [] : [...day.places.points].map(([id, point]) => [point, () => ({ lines: [id] })])),
    ];
    let [nearest, reach] = [() => ({}), REACH_PIXELS];
    for (const [point, describe] of things) {
      const [left, top] = view.pixel(point);
      const distance = Math.hypot(left - pixel[0], top - pixel[1]);
      if (distance < reach) [nearest, reach] = [describe, distance];
    }
    return nearest();
  }

  hover(pixel) {
    const { lines } = pixel ? this.under(pixel) : {};
    this.element.classList.toggle("pointing", Boolean(lines));
    this.tip.show(lines, pixel);
  }

  click(pixel) {
    this.tip.show(null);
    this.onClick({ ...this.under(pixel), point: this.pointAt(pixel) });
  }
}
