// Draws what lies beneath a map.

import { stroke, write } from "./canvas.js";

const LAND = "#f4f3ef";
const WATER = "#c3dcee";
// A line is so many metres wide, but at least `pixels`. `from` is in pixels a kilometre.
const STYLES = {
  sea: { fill: WATER },
  land: { fill: LAND },
  built: { fill: "#ecebe6" },
  green: { fill: "#dce9d3" },
  water: { fill: WATER },
  building: { fill: "#e0ddd6", from: 90 },
  state: { line: "#cfc4d2", pixels: 1, dash: [4, 3] },
  border: { line: "#a897ad", pixels: 1.3 },
  stream: { line: WATER, pixels: 0.8, metres: 2, from: 30 },
  river: { line: WATER, pixels: 1.6, metres: 8 },
  path: { line: "#d9d6cf", pixels: 0.6, from: 150 },
  rail: { line: "#c5c3c0", pixels: 0.8 },
  lane: { line: "white", pixels: 0.6, metres: 3, from: 60, edge: "#e2dfd8" },
  street: { line: "white", pixels: 1, metres: 8, from: 6, edge: "#d8d5cd" },
  through: { line: "white", pixels: 1.8, metres: 11, edge: "#d0cdc4" },
  main: { line: "#fdf4d8", pixels: 2.4, metres: 14, edge: "#ddcfa4" },
  motorway: { line: "#f9dfba", pixels: 3, metres: 16, edge: "#dcbb8b" },
};
const FONTS = {
  city: { font: "700 15px", from: 0, to: 250 },
  town: { font: "700 13px", from: 1, to: 400 },
  village: { font: "600 12px", from: 12 },
  hamlet: { font: "11px", from: 70 },
};
const STREET_FONT = { font: "10.5px", from: 0 };
const FADE_PIXELS = 36;
const MOST_TILES = 150;
const COARSE_PIXELS = 80; // Coasts may be a kilometre off, so from this scale on they are only hinted at.

function decodeShape(steps, km) {
  const shape = { points: new Float32Array(steps.length), west: 1e99, east: -1e99, south: 1e99, north: -1e99 };
  for (let at = 0, x = 0, y = 0; at < steps.length; at += 2) {
    shape.points[at] = x += km * steps[at];
    shape.points[at + 1] = y += km * steps[at + 1];
    [shape.west, shape.east] = [Math.min(shape.west, x), Math.max(shape.east, x)];
    [shape.south, shape.north] = [Math.min(shape.south, y), Math.max(shape.north, y)];
  }
  return shape;
}

function outline(shapes, view) {
  const path = new Path2D();
  const scale = view.pixelsPerKm;
  for (const { points, west, east, south, north } of shapes) {
    if (east < view.west || west > view.east || north < view.south || south > view.north) continue;
    for (let at = 0; at < points.length; at += 2) {
      path[at ? "lineTo" : "moveTo"]((points[at] - view.west) * scale, (view.north - points[at + 1]) * scale);
    }
  }
  return path;
}

export class Backdrop {
  constructor({ step, layers, names, hasStreets, edges, tiles, credit }) {
    this.layers = layers.map(({ kind, shapes }) => ({ ...STYLES[kind], shapes: shapes.map((each) => decodeShape(each, step)) }));
    Object.assign(this, { names, hasStreets, edges, tiles, credit, images: new Map(), onTile: () => {} });
  }

  // The same with north to the right.
  get turned() {
    const shape = ({ points, west, east, south, north }) => ({
      points: points.map((_, at) => (at % 2 ? -points[at - 1] : points[at + 1])),
      ...{ west: south, east: north, south: -east, north: -west },
    });
    const upright = (angle) => angle + (angle > 0 ? -1 : 1) * (Math.PI / 2);
    const [west, south, east, north] = this.edges ?? [];
    return (this.turnedCopy ??= Object.assign(Object.create(this), {
      layers: this.layers.map((layer) => ({ ...layer, shapes: layer.shapes.map(shape) })),
      names: this.names.map(([kind, name, x, y, angle, length]) => [kind, name, y, -x, length && upright(angle), length]),
      edges: this.edges && [south, -east, north, -west],
    }));
  }

  // Names keep clear of the vehicles' routes.
  draw(pen, view, vehicles, withTiles = true) {
    const shown = this.layers.filter(({ from = 0 }) => view.pixelsPerKm >= from);
    const paths = shown.map((layer) => [layer, outline(layer.shapes, view)]);
    const width = ({ pixels, metres = 0 }) => Math.min(22, Math.max(pixels, (metres * view.pixelsPerKm) / 1000));
    const line = (path, colour, pixels, dash = []) => {
      Object.assign(pen, { strokeStyle: colour, lineWidth: pixels });
      pen.setLineDash(dash);
      pen.stroke(path);
    };
    for (const [layer, path] of paths.filter(([{ edge }]) => !edge)) {
      if (layer.line) line(path, layer.line, width(layer), layer.dash);
      else Object.assign(pen, { fillStyle: layer.fill }).fill(path);
    }
    // All the edges first, so that streets flow into each other where they cross.
    const roads = paths.filter(([{ edge }]) => edge);
    for (const [layer, path] of roads) line(path, layer.edge, width(layer) + 1.2);
    for (const [layer, path] of roads) line(path, layer.line, width(layer));
    pen.setLineDash([]);
    if (!this.hasStreets && view.pixelsPerKm > COARSE_PIXELS) {
      Object.assign(pen, { fillStyle: `${LAND}b0` }).fillRect(0, 0, view.width, view.height);
    }
    if (this.edges) this.drawBeyond(pen, view);
    this.drawNames(pen, view, vehicles);
    if (this.tiles && withTiles) this.drawTiles(pen, view);
  }

  // The streets fade into hatching where they end, so that the rest is taken neither for land nor for a fault.
  drawBeyond(pen, view) {
    const [west, south, east, north] = this.edges;
    const [[left, top], [right, bottom]] = [view.pixel({ x: west, y: north }), view.pixel({ x: east, y: south })];
    const fade = Math.min(FADE_PIXELS, (right - left) / 8, (bottom - top) / 8);
    const sides = [
      [left, 0, left + fade, 0],
      [right, 0, right - fade, 0],
      [0, top, 0, top + fade],
      [0, bottom, 0, bottom - fade],
    ];
    for (const side of sides) {
      const gradient = pen.createLinearGradient(...side);
      gradient.addColorStop(0, LAND);
      gradient.addColorStop(1, `${LAND}00`);
      Object.assign(pen, { fillStyle: gradient }).fillRect(0, 0, view.width, view.height);
    }
    const beyond = new Path2D();
    beyond.rect(0, 0, view.width, view.height);
    beyond.rect(left, top, right - left, bottom - top);
    pen.save();
    pen.clip(beyond, "evenodd");
    Object.assign(pen, { fillStyle: LAND }).fillRect(0, 0, view.width, view.height);
    for (let at = 0; at < view.width + view.height; at += 9) stroke(pen, [[at, 0], [0, at]], "#e6e4de", 1);
    pen.restore();

    const bands = [
      [left, left / 2, view.height / 2, Math.PI / 2],
      [view.width - right, (view.width + right) / 2, view.height / 2, Math.PI / 2],
      [top, view.width / 2, top / 2, 0],
      [view.height - bottom, view.width / 2, (view.height + bottom) / 2, 0],
    ];
    const [room, across, down, angle] = bands.reduce((widest, each) => (each[0] > widest[0] ? each : widest));
    pen.font = "11px sans-serif";
    if (room > 24) write(pen, "No street data here", across, down, room > 130 ? 0 : angle, "#7b7f86");
  }

  drawNames(pen, view, vehicles) {
    if (!this.names.length) return;
    const taken = new Set();
    const cell = ([left, top]) => Math.floor(left / 6) * 4096 + Math.floor(top / 6);
    const isNear = ([left, top]) => Math.abs(left) < 2 * view.width && Math.abs(top) < 2 * view.height;
    for (const { track, stops, depots } of vehicles) {
      for (const [left, top] of [...stops, ...depots].map(view.pixel)) {
        for (const across of [-6, 0, 6]) for (const up of [-6, 0, 6]) taken.add(cell([left + across, top + up]));
      }
      const line = track.map(view.pixel).filter(isNear);
      for (const [index, [left, top]] of line.entries()) {
        const [across, down] = (line[index + 1] ?? line[index]).map((to, axis) => to - line[index][axis]);
        const steps = Math.hypot(across, down) / 4;
        for (let at = 0; at < steps; at++) taken.add(cell([left + (across * at) / steps, top + (down * at) / steps]));
      }
    }
    const written = new Map();
    for (const [kind, name, x, y, angle, length] of this.names) {
      const { font, from, to = Infinity } = FONTS[kind] ?? STREET_FONT;
      const [left, top] = view.pixel({ x, y });
      const isInside = left > 20 && left < view.width - 20 && top > 10 && top < view.height - 10;
      if (!isInside || view.pixelsPerKm < from || view.pixelsPerKm > to) continue;
      if (length && length * view.pixelsPerKm < 5 * name.length) continue;
      if (written.get(name)?.some(([a, b]) => Math.hypot(a - left, b - top) < 320)) continue;
      pen.font = `${font} sans-serif`;
      const half = pen.measureText(name).width / 2 + 4;
      const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
      const beside = (along, aside) => [left + along * cos + aside * sin, top - along * sin + aside * cos];
      // A name steps aside for a route, and a place's farther than a street's.
      const [asides, aheads] = length ? [[0, -12, 12], [0]] : [[0, -16, 16, -30, 30], [0, half + 12, -half - 12]];
      const shifts = asides.flatMap((aside) => aheads.map((ahead) => [ahead, aside]));
      for (const [ahead, aside] of shifts) {
        const ends = [-half, half].map((along) => beside(ahead + along, aside));
        if (ends.some(([across, down]) => across < 0 || across > view.width || down < 0 || down > view.height)) continue;
        const cells = [];
        for (let along = -half; along <= half; along += 4) {
          cells.push(...[-4, 0, 4].map((edge) => cell(beside(ahead + along, aside + edge))));
        }
        if (cells.some((each) => taken.has(each))) continue;
        for (const each of cells) taken.add(each);
        written.set(name, [...(written.get(name) ?? []), [left, top]]);
        write(pen, name, ...beside(ahead, aside), angle, length ? "#7b7f86" : "#555e6b");
        break;
      }
    }
  }

  // Over the rest, which so shows wherever a tile does not come.
  drawTiles(pen, view) {
    const { url, west, north, side } = this.tiles;
    const zoom = Math.max(0, Math.min(19, Math.round(Math.log2((side * view.pixelsPerKm) / 256))));
    const [count, km] = [2 ** zoom, side / 2 ** zoom];
    const [first, last] = [view.west, view.east].map((x) => Math.floor((x - west) / km));
    const [top, bottom] = [view.north, view.south].map((y) => Math.floor((north - y) / km));
    if ((last - first + 1) * (bottom - top + 1) > MOST_TILES) return;
    for (let column = first; column <= last; column++) {
      for (let row = Math.max(0, top); row <= Math.min(count - 1, bottom); row++) {
        const x = ((column % count) + count) % count;
        const image = this.image(url.replace("{z}", zoom).replace("{x}", x).replace("{y}", row));
        const size = km * view.pixelsPerKm + 0.5;
        if (image.naturalWidth) pen.drawImage(image, ...view.pixel({ x: west + column * km, y: north - row * km }), size, size);
      }
    }
  }

  image(src) {
    if (!this.images.has(src)) this.images.set(src, Object.assign(new Image(), { onload: () => this.onTile(), src }));
    return this.images.get(src);
  }
}
