// One vehicle's route, with its times as numbers and its places as points.

import { locate } from "../report/routes.js";
import { instant, seconds } from "../shell/words.js";

const kindOf = (visit) => visit.kind.slice("KIND_".length).toLowerCase();

// From its start to its end. An open start lies at the first place, and a lost vehicle never gets home.
export function legsOf(route, vehicle, isLost = false) {
  const ends = (route.visits ?? [])
    .filter((each) => kindOf(each) !== "break")
    .map((each) => ({ to: each.location_id, path: each.path }));
  const home = vehicle.end_location_id || vehicle.start_location_id;
  if (ends.length && home && !vehicle.open_route && !isLost) ends.push({ to: home, path: route.end_path });
  return ends.map((each, at) => ({ ...each, from: ends[at - 1]?.to ?? (vehicle.start_location_id || each.to) }));
}

export class Tour {
  constructor(day, route, isLost) {
    const vehicle = day.vehicle(route.vehicle_id);
    Object.assign(this, { id: route.vehicle_id, route, vehicle, isLost, depots: day.depots });
    [this.start, this.departure, this.end] = [route.start_time, route.departure_time, route.end_time].map(instant);
    this.home = day.places.get(vehicle.start_location_id);
    this.visits = (route.visits ?? []).map((each, index) => this.visitOf(day, each, index));
    this.number();
    this.stops = this.visits.filter((each) => each.number && each.x !== undefined);
    this.rests = (route.rests ?? []).map((each) => [each.start_time, each.end_time].map(instant));
    const placed = this.visits.filter((each) => each.kind !== "break");
    this.legs = legsOf(route, vehicle, isLost).map(({ from, to }, at) => {
      const way = day.places.way(from, to);
      return {
        points: [day.places.get(from), ...(way ?? []), day.places.get(to)].filter(Boolean),
        lacksWay: Boolean(vehicle.road_profile) && !way,
        index: placed[at]?.index ?? this.visits.length,
        departure: placed[at - 1]?.departure ?? this.departure,
        arrival: placed[at]?.arrival ?? this.end,
      };
    });
    this.track = this.legs.flatMap((each) => each.points);
  }

  visitOf(day, visit, index) {
    const [kind, order] = [kindOf(visit), day.order(visit.order_id, visit.part_of)];
    const point = day.places.get(visit.location_id);
    return {
      ...{ tour: this, index, kind, source: visit, orderId: visit.order_id, x: point?.x, y: point?.y },
      name: day.nameIn(visit.attributes) || visit.order_id || visit.location_id,
      arrival: instant(visit.arrival_time),
      start: instant(visit.start_time),
      departure: instant(visit.departure_time),
      lateness: seconds(visit.lateness),
      windows: order?.[kind]?.time_windows ?? [],
      isUnknown: order?.[kind]?.location_id !== visit.location_id,
    };
  }

  // As on the drivers' sheets, where parts of one order that follow each other without a wait are one stop.
  number() {
    this.stopCount = 0;
    for (const visit of this.visits.filter((each) => each.orderId && !each.source.failed)) {
      const before = this.visits[visit.index - 1];
      const isSameOrder = visit.source.part_of && before?.number && before.source.part_of === visit.source.part_of;
      visit.number =
        isSameOrder && before.kind === visit.kind && visit.start - before.departure < 60
          ? before.number
          : ++this.stopCount;
    }
  }

  // Takes on what can change while the route does not.
  follow({ name, badge, colour }, status, expectation = {}) {
    const { completed_visits: done = 0, fixed_visits: fixed = 0 } = status ?? {};
    Object.assign(this, { name, badge, colour, status, expectation, done });
    const overdue =
      expectation.overdue &&
      expectation.order_id &&
      this.visits.slice(done).find((each) => each.orderId === expectation.order_id);
    for (const visit of this.visits) {
      visit.isDone = visit.index < done;
      visit.state = visit.source.failed
        ? "Failed"
        : visit.isDone
          ? "Done"
          : visit === overdue
            ? "Overdue"
            : visit.index < fixed
              ? "Under way"
              : "";
    }
    this.stopsDone = this.visits.findLast((each) => each.isDone && each.number)?.number ?? 0;
    return this;
  }

  // By the schedule. It stands still for its breaks and rests.
  whereAt(time) {
    const leg = this.legs.findLast((each) => each.departure <= time);
    if (!leg?.points.length) return this.track[0] ?? this.home;
    const breaks = this.visits.filter((each) => each.kind === "break").map((each) => [each.start, each.departure]);
    const pauses = [
      ...this.rests,
      ...breaks.filter(([start, end]) => !this.rests.some(([from, to]) => from <= start && end <= to)),
    ];
    const driven = (until) =>
      pauses.reduce(
        (sum, [start, end]) => sum - Math.max(0, Math.min(end, until) - Math.max(start, leg.departure)),
        until - leg.departure,
      );
    const share = time >= leg.arrival ? 1 : Math.max(0, driven(time) / (driven(leg.arrival) || 1));
    let along = 0;
    const track = leg.points.map(({ x, y }, at, all) => ({
      x,
      y,
      time: (along += at && Math.hypot(x - all[at - 1].x, y - all[at - 1].y)),
    }));
    return locate(track, share * along);
  }

  get doing() {
    const { activity = "ACTIVITY_IDLE", order_id } = this.expectation;
    const ahead = this.visits.slice(this.done);
    const stop = order_id && ahead.find((each) => each.orderId === order_id)?.name;
    const isHeadingHome = !ahead.some((each) => each.kind === "reload");
    if (this.status?.ended) return "Has ended its route";
    // The plan only assumes where an overdue vehicle is.
    if (this.expectation.overdue && stop) return `Due to have left ${stop}`;
    return {
      ACTIVITY_IDLE: this.visits.length ? "Not yet started" : "Has no work",
      ACTIVITY_LOADING: "Loading",
      ACTIVITY_DRIVING: stop ? `Driving to ${stop}` : isHeadingHome ? "Driving to its end" : "Driving to reload",
      ACTIVITY_WAITING: stop ? `Waiting at ${stop}` : "Waiting to reload",
      ACTIVITY_SERVING: `At ${stop || "a stop"}`,
      ACTIVITY_RESTING: "On a break",
      ACTIVITY_RELOADING: "Reloading",
      ACTIVITY_FINISHED: "Finished",
      ACTIVITY_LOST: "Broken down",
    }[activity];
  }
}
