// Where each place is on the map, in kilometres, and the ways between places.

const EARTH_RADIUS_KM = 6371.0088;
const EDGE = 85.0511288;
const RADIANS = Math.PI / 180;

const stretched = (latitude) => Math.asinh(Math.tan(RADIANS * Math.max(-EDGE, Math.min(EDGE, latitude))));
const wrapped = (longitude) => longitude - 360 * Math.round(longitude / 360);

// Web Mercator about a centre, as in the report's maps.py, so that places lie on its backdrop.
export class Places {
  points = new Map();
  ways = new Map();

  // From the export `map`. Without it, the first place is the centre.
  constructor({ centre, points = {} } = {}) {
    this.centre = centre;
    this.isToScale = !Object.keys(points).length;
    for (const [id, [x, y]] of Object.entries(points)) this.points.set(id, { x, y });
  }

  learn(locations) {
    for (const location of this.isToScale ? locations : []) {
      if (location.lat_lng || location.point) this.points.set(location.id, this.pointOf(location));
    }
  }

  get = (id) => this.points.get(id);

  get radius() {
    return EARTH_RADIUS_KM * Math.cos(RADIANS * this.centre.latitude);
  }

  pointOf({ lat_lng, point }) {
    if (point) return { x: point.x_km ?? 0, y: point.y_km ?? 0 };
    const { latitude = 0, longitude = 0 } = lat_lng;
    this.centre ??= { latitude, longitude };
    return {
      x: this.radius * RADIANS * wrapped(longitude - this.centre.longitude),
      y: this.radius * (stretched(latitude) - stretched(this.centre.latitude)),
    };
  }

  // As a user would type them.
  coordinatesOf({ x, y }) {
    if (!this.centre) return `${x.toFixed(2)}, ${y.toFixed(2)}`;
    const latitude = Math.atan(Math.sinh(y / this.radius + stretched(this.centre.latitude))) / RADIANS;
    return `${latitude.toFixed(5)}, ${wrapped(this.centre.longitude + x / this.radius / RADIANS).toFixed(5)}`;
  }

  // The points between two places along the roads, if they are known.
  way = (from, to) => (this.ways.size ? this.ways.get(JSON.stringify([from, to])) : undefined);

  learnWay(from, to, path = "") {
    this.ways.set(
      JSON.stringify([from, to]),
      decodePolyline(path).map((lat_lng) => this.pointOf({ lat_lng })),
    );
  }
}

function decodePolyline(text) {
  const [points, sums] = [[], [0, 0]];
  for (let at = 0; at < text.length; points.push({ latitude: sums[0] / 1e5, longitude: sums[1] / 1e5 })) {
    for (const axis of [0, 1]) {
      let [value, shift, byte] = [0, 0, 0];
      do {
        byte = text.charCodeAt(at++) - 63;
        value |= (byte & 31) << shift;
        shift += 5;
      } while (byte >= 32);
      sums[axis] += value & 1 ? ~(value >> 1) : value >> 1;
    }
  }
  return points;
}
