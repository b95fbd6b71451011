// Draws a day's routes and stops on a map's canvas.

import { disc, stroke, write } from "../report/canvas.js";
import { AMBER, INK, MUTED, RED } from "../report/colours.js";
import { drawNumbers, drawRoute } from "../report/routes.js";

export const WAVE = "#7c3aed"; // as in board.css
const CROWD = 300; // orders
const MOST_NUMBERED = 60; // with more, numbers would hide the routes
const MOST_DEPOT_NAMES = 12;

const pictures = new Map();

// `chosen` is a tour to show above the rest, and `proposed` has tours that are not yet true. The rest are points.
export function drawDay(pen, view, day, { chosen, proposed = [], held = [], changed = [], ringed = [] }) {
  const isCrowded = day.orders.size > CROWD;
  const radius = isCrowded ? 2.6 : 4;
  dots(pen, changed.map(view.pixel), 13, `${AMBER}90`);
  pen.globalAlpha = chosen || proposed.length || held.length ? 0.22 : 1;
  for (const tour of day.tours) drawLegs(pen, view, tour, isCrowded ? 1 : 2.2);
  for (const { stops, colour } of day.tours) {
    const pixels = (isDone) => stops.filter((each) => each.isDone === isDone).map(view.pixel);
    dots(pen, pixels(true), radius - 0.7, "white", colour);
    dots(pen, pixels(false), radius, colour, !isCrowded && "white");
  }
  pen.globalAlpha = 1;
  if (!day.plan.routing) dots(pen, [...day.places.points.values()].map(view.pixel), radius, MUTED, "white");
  dots(pen, held.map(view.pixel), radius + 0.5, null, WAVE);
  for (const { track, colour, stops } of proposed) {
    pen.setLineDash([7, 6]);
    stroke(pen, track.map(view.pixel), colour, 2.6);
    pen.setLineDash([]);
    dots(pen, stops.map(view.pixel), radius, colour, "white");
  }
  const alone = !proposed.length && chosen;
  if (alone) drawRoute(pen, view, alone);
  const isInside = ({ x, y }) => x > view.west && x < view.east && y > view.south && y < view.north;
  const inView = day.tours.reduce((sum, tour) => sum + tour.stops.filter(isInside).length, 0);
  if (!proposed.length && !held.length && (alone || inView <= MOST_NUMBERED))
    drawNumbers(pen, view, alone ? [alone] : day.tours);
  drawTroubles(pen, view, day, isCrowded);
  for (const depot of day.depots)
    drawDepot(pen, view.pixel(depot), day.depots.length <= MOST_DEPOT_NAMES && depot.name, depot.isShut);
  for (const pixel of ringed.map(view.pixel)) for (const size of [13, 14]) disc(pen, pixel, size, "transparent", INK);
}

// What has been driven is pale.
function drawLegs(pen, view, { legs, colour, expectation, done }, width) {
  const reached = expectation.activity === "ACTIVITY_FINISHED" ? Infinity : done;
  const pixels = (isBehind) =>
    legs.filter((each) => each.index < reached === isBehind).flatMap((each) => each.points.map(view.pixel));
  if (reached) stroke(pen, pixels(true), `${colour}50`, width * 0.75);
  stroke(pen, pixels(false), colour, width);
}

function drawTroubles(pen, view, day, isCrowded) {
  const troubled = day.tours.flatMap((tour) =>
    tour.visits.filter((each) => each.state === "Failed" || (each.lateness && !each.isDone)),
  );
  dots(pen, troubled.map(view.pixel), isCrowded ? 5.5 : 11, null, RED);
  const arm = isCrowded ? 3 : 4.5;
  for (const [left, top] of day.unassigned.flatMap((each) => each.points).map(view.pixel)) {
    for (const side of [-arm, arm])
      stroke(
        pen,
        [
          [left - arm, top - side],
          [left + arm, top + side],
        ],
        RED,
        isCrowded ? 1.8 : 2.8,
      );
  }
}

// One that is shut is hollow, as in the report.
function drawDepot(pen, [left, top], name, isShut) {
  const colour = isShut ? MUTED : INK;
  Object.assign(pen, { fillStyle: "white" }).fillRect(left - 8, top - 8, 16, 16);
  Object.assign(pen, { fillStyle: colour }).fillRect(left - 6.5, top - 6.5, 13, 13);
  if (isShut) Object.assign(pen, { fillStyle: "white" }).fillRect(left - 4.5, top - 4.5, 9, 9);
  pen.font = "700 11px sans-serif";
  if (name) write(pen, name.length > 32 ? `${name.slice(0, 31)}…` : name, left, top + 21, 0, colour);
}

// Copying a small picture is much quicker than filling a circle, which counts without a graphics card.
function dots(pen, pixels, radius, fill, edge) {
  const sharpness = devicePixelRatio;
  const key = [radius, fill, edge, sharpness].join();
  if (!pictures.has(key)) pictures.set(key, dotPicture(radius, fill, edge));
  const picture = pictures.get(key);
  const side = picture.width / sharpness;
  const corner = (centre) => Math.round((centre - side / 2) * sharpness) / sharpness;
  for (const [left, top] of pixels) pen.drawImage(picture, corner(left), corner(top), side, side);
}

function dotPicture(radius, fill, edge) {
  const side = 2 * Math.ceil((radius + 1) * devicePixelRatio);
  const pen = new OffscreenCanvas(side, side).getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, side / 2, side / 2);
  Object.assign(pen, { fillStyle: fill || "white", strokeStyle: edge || "white", lineWidth: fill ? 1.2 : 2 });
  pen.arc(0, 0, radius, 0, 2 * Math.PI);
  if (fill) pen.fill();
  if (edge) pen.stroke();
  return pen.canvas.transferToImageBitmap();
}
