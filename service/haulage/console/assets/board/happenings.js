// A revision names its events only by id, so what happened is read from how it differs from the one before.

import { instant } from "../shell/words.js";

const byVehicle = (entries = []) => new Map(entries.map((each) => [each.vehicle_id, each]));

export function happenings(live, before, day) {
  const [statuses, expectations] = [before.vehicles, before.expectations].map(byVehicle);
  const routes = byVehicle(live.plan.routing?.routes);
  const reports = (live.vehicles ?? []).flatMap((status) => {
    const old = statuses.get(status.vehicle_id);
    if (old === status) return [];
    const { name } = day.vehicle(status.vehicle_id);
    if (status.lost) return old?.lost ? [] : [`${name} broke down.`];
    if (status.ended) return old?.ended ? [] : [`${name} ended its route.`];
    if (old?.lost || old?.ended) return [`${name} is back in service.`];
    const stops = (routes.get(status.vehicle_id)?.visits ?? [])
      .slice(old?.completed_visits ?? 0, status.completed_visits ?? 0)
      .filter((each) => each.order_id && !each.presumed)
      .map(({ failed, order_id, part_of }) => {
        return `${name} ${failed ? "could not serve" : "served"} ${day.outline(order_id, part_of).name}.`;
      });
    return old || stops.length ? stops : [`${name} left.`];
  });
  const states = (live.expectations ?? []).flatMap(({ vehicle_id: id, locked, overdue }) => {
    const old = expectations.get(id) ?? {};
    return [
      !locked !== !old.locked && `The route of ${day.vehicle(id).name} was ${locked ? "locked" : "unlocked"}.`,
      overdue && !old.overdue && `${day.vehicle(id).name} became overdue.`,
    ];
  });
  return [waveNews(live.waves, before.waves, day), ...reports, ...states].filter(Boolean);
}

function waveNews(waves = [], olds = [], { clock }) {
  const isAsBefore = (from) => JSON.stringify(waves) === JSON.stringify(olds.slice(from));
  if (isAsBefore(0)) return undefined;
  return isAsBefore(1) ? `The wave at ${clock.text(instant(olds[0].dispatch_time))} is over.` : "The waves changed.";
}
