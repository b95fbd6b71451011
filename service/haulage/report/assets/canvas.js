// A view says which kilometres a canvas shows. The rest are the marks that all maps make.

export class View {
  constructor([west, east], [south, north], width, height) {
    Object.assign(this, { west, east, south, north, width, height, pixelsPerKm: width / (east - west) });
  }

  static around(points, width, height) {
    const [across, up] = ["x", "y"].map((axis) =>
      points.reduce(([low, high], each) => [Math.min(low, each[axis]), Math.max(high, each[axis])], [1e99, -1e99]),
    );
    const kmPerPixel = Math.max((across[1] - across[0]) / (width - 40), (up[1] - up[0]) / (height - 40), 0.0005);
    const spread = ([low, high], pixels) => [-1, 1].map((side) => (low + high + side * pixels * kmPerPixel) / 2);
    return new View(spread(across, width), spread(up, height), width, height);
  }

  pixel = ({ x, y }) => [
    ((x - this.west) / (this.east - this.west)) * this.width,
    ((this.north - y) / (this.north - this.south)) * this.height,
  ];

  clearedPen(canvas, sharpness = devicePixelRatio) {
    canvas.width = this.width * sharpness;
    canvas.height = this.height * sharpness;
    const pen = canvas.getContext("2d");
    pen.scale(sharpness, sharpness);
    pen.lineJoin = pen.lineCap = "round";
    pen.textAlign = "center";
    pen.textBaseline = "middle";
    return pen;
  }
}

export function stroke(pen, pixels, colour, width) {
  pen.beginPath();
  for (const pixel of pixels) pen.lineTo(...pixel);
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.stroke();
}

export function disc(pen, centre, radius, fill, edge) {
  pen.beginPath();
  pen.arc(...centre, radius, 0, 2 * Math.PI);
  Object.assign(pen, { fillStyle: fill, strokeStyle: edge, lineWidth: 1.3 });
  pen.fill();
  pen.stroke();
}

export function write(pen, text, left, top, angle, colour) {
  pen.save();
  pen.translate(left, top);
  pen.rotate(-angle);
  Object.assign(pen, { strokeStyle: "#ffffffd9", lineWidth: 3, fillStyle: colour });
  pen.strokeText(text, 0, 0);
  pen.fillText(text, 0, 0);
  pen.restore();
}

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

// The longest round distance that fits in 120 pixels.
export function showScale(bar, { pixelsPerKm }) {
  const most = 120 / pixelsPerKm;
  const power = 10 ** Math.floor(Math.log10(most));
  const km = power * ([5, 2].find((factor) => factor * power <= most) ?? 1);
  bar.style.width = `${km * pixelsPerKm}px`;
  setText(bar, km < 1 ? `${+(1000 * km).toPrecision(1)} m` : `${km.toLocaleString("en")} km`);
}
