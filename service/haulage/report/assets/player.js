// Plays the day. Vehicles and their trails lie around the plot, not in it, so a frame never redraws the stops.

const CROWD = 30; // More vehicles are drawn small and without trails, which would be slow and a blur.

// Where a vehicle is at a time, and how many of its moments have passed.
function locate(track, time) {
  const passed = track.findLastIndex((moment) => moment.time <= time) + 1;
  if (passed === 0) return { ...track[0], activity: "not yet started", passed };
  const from = track[passed - 1];
  const to = track[passed] ?? from;
  const share = to.time > from.time ? (time - from.time) / (to.time - from.time) : 0;
  return { ...from, x: from.x + share * (to.x - from.x), y: from.y + share * (to.y - from.y), passed };
}

// As the tables have it: without a date, hours run past 24.
function clockText(time, isDated) {
  if (isDated) return new Date(1000 * time).toISOString().slice(0, 16).replace("T", " ");
  const minutes = Math.floor(time / 60);
  return [Math.floor(minutes / 60), minutes % 60].map((part) => String(part).padStart(2, "0")).join(":");
}

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

class Player {
  constructor(section, day) {
    this.day = day;
    this.plot = section.querySelector(".plot");
    this.canvas = section.querySelector("canvas");
    this.scale = section.querySelector(".scale");
    this.button = section.querySelector(".play");
    this.clock = section.querySelector("output");
    this.slider = section.querySelector("input");
    this.secondsForTheDay = section.querySelector(".controls select");
    const markers = section.querySelectorAll(".vehicle");
    const entries = section.querySelectorAll(".fleet button");
    this.vehicles = day.vehicles.map(({ colour, track }, at) => ({
      colour,
      track: track.map(([time, x, y, activity]) => ({ time, x, y, activity })),
      marker: markers[at],
      entry: entries[at],
    }));
    this.chosen = null; // the vehicle that is shown alone
    this.nextFrame = null; // while playing
  }

  listen() {
    this.button.addEventListener("click", () => (this.nextFrame ? this.pause() : this.play()));
    this.slider.addEventListener("input", () => this.show());
    for (const vehicle of this.vehicles) vehicle.entry.addEventListener("click", () => this.choose(vehicle));
    this.plot.on("plotly_afterplot", () => this.show());
    this.plot.on("plotly_relayouting", (moved) => this.show(moved));
  }

  play() {
    if (this.slider.valueAsNumber >= 1) this.slider.value = 0;
    this.button.textContent = "Pause";
    let before = null;
    const step = (now) => {
      this.slider.valueAsNumber += (now - (before ?? now)) / 1000 / this.secondsForTheDay.value;
      before = now;
      this.show();
      if (this.slider.valueAsNumber >= 1) this.pause();
      else this.nextFrame = requestAnimationFrame(step);
    };
    this.nextFrame = requestAnimationFrame(step);
  }

  pause() {
    cancelAnimationFrame(this.nextFrame);
    this.nextFrame = null;
    this.button.textContent = "Play";
  }

  choose(vehicle) {
    this.chosen = vehicle === this.chosen ? null : vehicle;
    for (const each of this.vehicles) {
      each.entry.setAttribute("aria-pressed", each === this.chosen);
      each.marker.hidden = this.chosen !== null && each !== this.chosen;
    }
    this.plot.classList.toggle("faded", this.chosen !== null);
    this.show();
  }

  // During a drag, plotly gives the ranges in the event and not yet in the layout.
  view(moved) {
    const range = (axis) => this.plot.layout[axis].range.map((end, at) => moved[`${axis}.range[${at}]`] ?? end);
    const [[west, east], [south, north]] = [range("xaxis"), range("yaxis")];
    const { clientWidth: width, clientHeight: height } = this.plot;
    const pixel = ({ x, y }) => [((x - west) / (east - west)) * width, ((north - y) / (north - south)) * height];
    return { width, height, pixel, pixelsPerKm: width / (east - west) };
  }

  show(moved = {}) {
    const { start, end, isDated } = this.day;
    const share = this.slider.valueAsNumber;
    // To the millisecond, or the slider's rounding could show a clock of 10:00 as 09:59.
    const time = share >= 1 ? end : Math.round(1000 * (start + share * (end - start))) / 1000;
    const view = this.view(moved);
    const pen = this.clearedCanvas(view);
    for (const vehicle of this.vehicles) {
      const here = locate(vehicle.track, time);
      const [left, top] = view.pixel(here);
      vehicle.marker.style.transform = `translate(${left}px, ${top}px)`;
      setText(vehicle.entry.lastElementChild, here.activity);
      if (this.chosen ? vehicle === this.chosen : this.vehicles.length <= CROWD) {
        const trail = [...vehicle.track.slice(0, here.passed), here];
        stroke(pen, trail.map(view.pixel), `${vehicle.colour}48`, 9);
      }
    }
    if (this.chosen) drawRoute(pen, this.chosen.track.map(view.pixel), this.chosen.colour);
    setText(this.clock, clockText(time, isDated));
    this.showScale(view);
  }

  clearedCanvas({ width, height }) {
    this.canvas.width = width * devicePixelRatio;
    this.canvas.height = height * devicePixelRatio;
    const pen = this.canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.lineJoin = pen.lineCap = "round";
    return pen;
  }

  // The longest round distance that fits in 120 pixels.
  showScale({ pixelsPerKm }) {
    const most = 120 / pixelsPerKm;
    const power = 10 ** Math.floor(Math.log10(most));
    const km = power * ([5, 2].find((factor) => factor * power <= most) ?? 1);
    this.scale.style.width = `${km * pixelsPerKm}px`;
    setText(this.scale, km < 1 ? `${+(1000 * km).toPrecision(1)} m` : `${km.toLocaleString("en")} km`);
  }
}

function stroke(pen, pixels, colour, width) {
  pen.beginPath();
  for (const pixel of pixels) pen.lineTo(...pixel);
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.stroke();
}

function drawRoute(pen, pixels, colour) {
  stroke(pen, pixels, colour, 2.5);
  pen.fillStyle = colour;
  for (const pixel of pixels) {
    pen.beginPath();
    pen.arc(...pixel, 4, 0, 2 * Math.PI);
    pen.fill();
  }
}

async function startPlayer(section) {
  const { figure, day } = dataOf(section);
  const player = new Player(section, day);
  section.classList.toggle("crowded", day.vehicles.length > CROWD);
  // A live plan opens at its clock.
  if (day.now !== null) player.slider.value = (day.now - day.start) / (day.end - day.start);
  await draw(player.plot, figure);
  player.listen();
  player.show();
}
