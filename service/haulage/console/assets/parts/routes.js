// A job's routes on a map, beside its fleet.

import { Day } from "../day/day.js";
import { DayMap } from "../day/map.js";
import { el, patch, tabStop, withArrows } from "../shell/dom.js";
import { counted, joined, km, length, number, seconds } from "../shell/words.js";
import { badge, titled } from "./band.js";

export class Routes {
  fleet = withArrows(el("div.fleet", { role: "group", "aria-label": "Vehicles" }));
  chosenId = null;

  constructor(problem, ground, signal) {
    this.day = new Day(problem, ground);
    this.map = new DayMap(this.day, ground, signal, { onClick: ({ vehicleId }) => this.choose(vehicleId) });
    const note = "Point at a stop for its details. Hold Ctrl and scroll to zoom.";
    this.element = el("section.routes", titled("Routes", note), this.map.element);
  }

  choose(id) {
    this.chosenId = id === this.chosenId ? null : id;
    this.show(this.day.plan);
  }

  show(plan) {
    this.day.setPlan(plan);
    this.map.marks = { chosen: this.day.tour(this.chosenId) };
    this.map.redraw();
    const entry = (tour, at) =>
      el(
        "button",
        {
          key: tour.id,
          tabindex: tabStop(at),
          "aria-pressed": String(tour.id === this.chosenId),
          onclick: () => this.choose(tour.id),
        },
        badge(tour),
        el("b", tour.name),
        el(
          "span",
          joined(counted(tour.stopCount, "stop"), km(tour.route.distance_km), length(seconds(tour.route.duration))),
        ),
      );
    patch(this.fleet, this.day.tours.map(entry));
  }
}

export function routingFigures({ cost, routing }) {
  const { routes = [], unassigned_orders: left = [], violations = [], depots = [] } = routing;
  const openCount = depots.filter((each) => each.open).length;
  return [
    ["Cost", number(cost)],
    depots.length > 0 && ["Open depots", `${number(openCount)} of ${number(depots.length)}`],
    ["Vehicles", number(routes.length)],
    ["Distance", km(routing.distance_km)],
    ["Time", length(seconds(routing.duration))],
    left.length > 0 && ["Unassigned", number(left.length), "bad"],
    violations.length > 0 && ["Limits broken", number(violations.length), "bad"],
  ];
}
