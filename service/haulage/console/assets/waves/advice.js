// An answer about a wave, in the form that the list and the map read.

import { Tour } from "../day/tour.js";

// A dispatch leaves out those that have been cancelled since the answer.
export const standing = (orders) => orders.filter((each) => !each.isCancelled);

export function adviceOf(answer, day, cancelled) {
  const tours = [...(answer.routes ?? []), ...(answer.later_routes ?? [])].map((route) =>
    new Tour(day, route, false).follow(day.vehicle(route.vehicle_id)),
  );
  const stopsOf = (tour) => tour.visits.filter((each) => each.number);
  const lastStops = new Map(tours.flatMap(stopsOf).map((each) => [each.orderId, each]));
  const orders = (answer.orders ?? []).map(({ order_id: id, held, must_leave: mustLeave, confidence = 0 }) => ({
    ...{ id, held, mustLeave, stop: lastStops.get(id), isCancelled: cancelled.includes(id) },
    // Without futures the server says 1, which would pass for certainty.
    confidence: answer.future_count && !mustLeave ? confidence : undefined,
  }));
  const leaving = orders.filter((each) => !each.held);
  const trips = tours.flatMap((tour) => {
    const own = leaving.filter((each) => each.stop.tour === tour);
    const stops = stopsOf(tour).filter((stop) => own.some(({ id }) => id === stop.orderId));
    return own.length ? [tripOf(tour, own, stops)] : [];
  });
  return {
    leaving,
    routeCount: trips.filter((each) => standing(each.orders).length).length,
    trips: trips.sort((one, other) => one.start - other.start),
    held: orders.filter((each) => each.held).sort((one, other) => one.confidence - other.confidence || 0),
    unassigned: answer.unassigned_orders ?? [],
  };
}

// A vehicle that reloads has its whole day in the answer. This is the part of it that leaves with the wave.
function tripOf({ id, name, badge, colour, start, visits, legs }, orders, stops) {
  const [first, last] = [stops[0].index, stops.at(-1).index];
  const reload = visits.slice(0, first).findLast((each) => each.kind === "reload");
  const driven = legs.filter((leg, at) => leg.index >= first && !(legs[at - 1]?.index > last));
  return {
    ...{ id, name, badge, colour, isReload: Boolean(reload), start: reload?.start ?? start },
    orders: orders.sort((one, other) => one.stop.index - other.stop.index),
    stops: stops.filter((each) => each.x !== undefined),
    track: driven.flatMap((each) => each.points),
  };
}
