// A route on a map: its line, its numbered stops, and its vehicle.

import { disc, stroke } from "./canvas.js";

const MOST_NUMBERS = 150;

// Where a vehicle is at a time, and how many of its moments have passed.
export function locate(track, time) {
  const passed = track.findLastIndex((moment) => moment.time <= time) + 1;
  if (passed === 0) return { ...track[0], activity: "not yet started", passed };
  const from = track[passed - 1];
  const to = track[passed] ?? from;
  const share = to.time > from.time ? (time - from.time) / (to.time - from.time) : 0;
  return { ...from, x: from.x + share * (to.x - from.x), y: from.y + share * (to.y - from.y), passed };
}

export function drawRoute(pen, view, { track, stops, depots, colour }) {
  stroke(pen, track.map(view.pixel), "white", 5.5);
  stroke(pen, track.map(view.pixel), colour, 3);
  for (const stop of stops) disc(pen, view.pixel(stop), 4.5, colour, "white");
  pen.fillStyle = "#1c2733";
  const open = depots.filter((each) => !each.isShut);
  for (const [left, top] of open.map(view.pixel)) pen.fillRect(left - 6, top - 6, 12, 12);
}

// Each stop's number, where it has room. Zooming in makes more.
export function drawNumbers(pen, view, vehicles) {
  const isInside = ([left, top]) => left > 0 && left < view.width && top > 0 && top < view.height;
  const stops = vehicles.flatMap(({ stops, colour }) => stops.map((stop) => ({ ...stop, colour, at: view.pixel(stop) })));
  const inside = stops.filter(({ at }) => isInside(at));
  if (inside.length > MOST_NUMBERS) return;
  const taken = vehicles.flatMap(({ depots }) => depots.map(view.pixel));
  pen.font = "700 10px sans-serif";
  for (const { at, number, isDone, colour } of inside) {
    if (taken.some(([left, top]) => Math.hypot(left - at[0], top - at[1]) < 16)) continue;
    taken.push(at);
    const [fill, ink] = isDone ? ["white", colour] : [colour, "white"];
    disc(pen, at, 8.5, fill, ink);
    pen.fillStyle = ink;
    pen.fillText(number, at[0], at[1] + 0.5);
  }
}
