// A routing problem with its latest plan, in the form that the map, the timeline and the lists read.

import { MUTED, PALETTE } from "../report/colours.js";
import { instant } from "../shell/words.js";
import { Clock } from "./clock.js";
import { Places } from "./places.js";
import { Tour, legsOf } from "./tour.js";

const NAME = /^(customer|client|company|recipient|store|shop|kunde)?[ _]?(name)?$|^(nom|naam|nama)$/i;
const TOWN = /^(town|city|ort|ville|plaats|ciudad|kota)$/i;

const attribute = (attributes = {}, pattern) => Object.entries(attributes).find(([name]) => pattern.test(name))?.[1];
const byVehicle = (entries = []) => new Map(entries.map((each) => [each.vehicle_id, each]));

export class Day {
  plan = {};
  tours = [];
  unassigned = [];
  colours = new Map();
  used = new Set(); // the vehicles that have had work
  now = undefined; // a live plan's clock
  waves = []; // the times of those that are not over

  // `ground` is the export `map`.
  constructor(problem, ground) {
    this.places = new Places(ground);
    this.clock = new Clock(problem.time_zone);
    this.setProblem(problem);
  }

  setProblem(problem) {
    this.problem = problem;
    this.orders = new Map((problem.orders ?? []).map((each) => [each.id, each]));
    this.vehicles = new Map((problem.vehicles ?? []).map((each) => [each.id, { ...each, ...namesOf(each.id) }]));
    this.places.learn(problem.locations ?? []);
    const ends = [...this.vehicles.values()].flatMap((each) => [
      each.start_location_id,
      each.end_location_id,
      ...(each.reload_location_ids ?? []),
    ]);
    const names = new Set([...ends, ...(problem.depots ?? []).map((each) => each.location_id)]);
    this.depots = [...names].filter(this.places.get).map((name) => ({ name, ...this.places.get(name) }));
    this.isOnRoads = [...this.vehicles.values()].some((each) => each.road_profile);
    this.built = new WeakMap(); // tours by their routes, most of which a revision leaves as they were
  }

  // From a plan that was fetched with its paths.
  learnWays(plan) {
    for (const route of plan.routing?.routes ?? []) {
      for (const { from, to, path } of legsOf(route, this.vehicle(route.vehicle_id)))
        this.places.learnWay(from, to, path);
    }
    this.built = new WeakMap();
  }

  // A job has a tour for each route, in the colours of its report. A live plan has one for every vehicle. There a
  // colour goes by the place in the fleet, so that a reload keeps it, and those that have never had work come last.
  setPlan(plan = {}, live = null) {
    this.plan = plan;
    this.now = instant(live?.clock);
    this.waves = (live?.waves ?? []).map((each) => instant(each.dispatch_time));
    const uses = new Map((plan.routing?.depots ?? []).map((each) => [each.location_id, each]));
    for (const depot of this.depots) {
      depot.use = uses.get(depot.name);
      depot.isShut = Boolean(depot.use && !depot.use.open);
    }
    const routes = byVehicle(plan.routing?.routes);
    const [statuses, expectations] = [live?.vehicles, live?.expectations].map(byVehicle);
    const coloured = [...(live ? this.vehicles : routes).keys()];
    this.colours = new Map(coloured.map((id, at) => [id, PALETTE[at % PALETTE.length]]));
    for (const id of routes.keys()) this.used.add(id);
    const ids = [...new Set([...(live ? this.vehicles.keys() : []), ...routes.keys()])];
    ids.sort((one, other) => this.used.has(other) - this.used.has(one));
    this.tours = ids.map((id) => {
      const route = routes.get(id) ?? { vehicle_id: id };
      const isLost = Boolean(statuses.get(id)?.lost);
      if (this.built.get(route)?.isLost !== isLost) this.built.set(route, new Tour(this, route, isLost));
      return this.built.get(route).follow(this.vehicle(id), statuses.get(id), expectations.get(id));
    });
    this.unassigned = (plan.routing?.unassigned_orders ?? []).map((each) => ({
      ...each,
      ...this.outline(each.order_id, each.part_of),
    }));
    const starts = this.tours.map((tour) => tour.start).filter(Number.isFinite);
    this.clock.today = this.now ?? (starts.length ? Math.min(...starts) : instant(this.problem.start_time));
  }

  vehicle = (id) => ({ ...(this.vehicles.get(id) ?? { id, ...namesOf(id) }), colour: this.colours.get(id) ?? MUTED });
  tour = (id) => this.tours.find((each) => each.id === id);
  order = (id, partOf) => this.orders.get(id) ?? this.orders.get(partOf);
  visitsOf = (orderId) => this.tours.flatMap((tour) => tour.visits.filter((each) => each.orderId === orderId));
  nameIn = (attributes) => attribute(attributes, NAME);

  // What to call an order, and where its ends are.
  outline(id, partOf) {
    const order = this.order(id, partOf) ?? {};
    const ends = [order.pickup, order.delivery].filter(Boolean);
    const attributes = { ...order.attributes, ...ends.at(-1)?.attributes };
    return {
      name: this.nameIn(attributes) || id,
      attributes,
      points: ends.map((each) => this.places.get(each.location_id)).filter(Boolean),
    };
  }

  // The towns that the orders name, each at the top of its stops, as a backdrop wants its names.
  towns() {
    const towns = new Map();
    for (const id of this.orders.keys()) {
      const { attributes, points } = this.outline(id);
      const name = attribute(attributes, TOWN);
      if (name && points.length) (towns.get(name) ?? towns.set(name, []).get(name)).push(points.at(-1));
    }
    const middle = (points) => points.reduce((sum, each) => sum + each.x, 0) / points.length;
    const top = (points) => points.reduce((most, each) => Math.max(most, each.y), -Infinity);
    const largestFirst = [...towns].sort(([, one], [, other]) => other.length - one.length);
    return largestFirst.map(([name, points]) => ["town", name, middle(points), top(points), 0, 0]);
  }

  // Whether the plan names something that came after the problem was fetched.
  get isAhead() {
    const isNew = (tour) => !this.vehicles.has(tour.id) || tour.visits.some((each) => each.orderId && each.isUnknown);
    return this.tours.some(isNew) || this.unassigned.some((each) => !this.order(each.order_id, each.part_of));
  }
}

function namesOf(id) {
  const [, letter, digits] = id.match(/^(\p{L}?)\D*([0-9]{1,3})$/u) ?? [];
  const [first = "", second = ""] = id;
  return {
    name: /^[0-9]+$/.test(id) ? `Vehicle ${id}` : id,
    badge: digits ? letter.toUpperCase() + digits : first.toUpperCase() + second.toLowerCase(),
  };
}
