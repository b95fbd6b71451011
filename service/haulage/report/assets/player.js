// Plays the day. Vehicles and their trails lie around the plot, not in it, so a frame never redraws the stops.

import { Backdrop } from "./backdrop.js";
import { View, setText, showScale, stroke } from "./canvas.js";
import { dataOf, draw } from "./charts.js";
import { drawNumbers, drawRoute, locate } from "./routes.js";

const CROWD = 30; // More vehicles are drawn small and without trails, which would be slow and a blur.

// At a bend in the road, a vehicle goes on with what it does.
function momentsOf(track) {
  let doing;
  return track.map(([time, x, y, activity]) => ({ time, x, y, activity: (doing = activity || doing) }));
}

// As the tables have it: without a date, hours run past 24.
function clockText(time, { isDated, offsets }) {
  const [, offset] = offsets.findLast(([since]) => since <= time) ?? offsets[0];
  if (isDated) return new Date(1000 * (time + offset)).toISOString().slice(0, 16).replace("T", " ");
  const minutes = Math.floor(time / 60);
  return [Math.floor(minutes / 60), minutes % 60].map((part) => String(part).padStart(2, "0")).join(":");
}

class Player {
  constructor(section, day, backdrop) {
    this.day = day;
    this.backdrop = backdrop;
    this.ground = section.querySelector(".ground");
    this.numbers = section.querySelector(".numbers");
    this.plot = section.querySelector(".plot");
    this.canvas = section.querySelector(".trails");
    this.scale = section.querySelector(".scale");
    this.button = section.querySelector(".play");
    this.clock = section.querySelector("output");
    this.slider = section.querySelector("input");
    this.secondsForTheDay = section.querySelector(".controls select");
    const markers = section.querySelectorAll(".vehicle");
    const entries = section.querySelectorAll(".fleet button");
    this.vehicles = day.vehicles.map(({ colour, track, stops, depots }, at) => ({
      colour,
      track: momentsOf(track),
      stops: stops.map(([x, y, number, isDone]) => ({ x, y, number, isDone })),
      depots: depots.map(([x, y]) => ({ x, y })),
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
    // The wheel alone goes on scrolling the page.
    this.plot.addEventListener("wheel", (event) => event.ctrlKey || event.stopPropagation(), { capture: true });
    if (this.backdrop) this.backdrop.onTile = () => this.redrawSoon();
  }

  redrawSoon() {
    this.stillKey = null;
    cancelAnimationFrame(this.redraw);
    this.redraw = requestAnimationFrame(() => this.show());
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
    return new View(range("xaxis"), range("yaxis"), this.plot.clientWidth, this.plot.clientHeight);
  }

  show(moved = {}) {
    const { start, end } = this.day;
    const share = this.slider.valueAsNumber;
    // To the millisecond, or the slider's rounding could show a clock of 10:00 as 09:59.
    const time = share >= 1 ? end : Math.round(1000 * (start + share * (end - start))) / 1000;
    const view = this.view(moved);
    if (!view.width) return; // while only the sheets are printed
    this.showStill(view);
    const pen = view.clearedPen(this.canvas);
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
    if (this.chosen) drawRoute(pen, view, this.chosen);
    setText(this.clock, clockText(time, this.day));
    showScale(this.scale, view);
  }

  // Only when the view has changed, since it is slow.
  showStill(view) {
    const key = JSON.stringify([view, this.vehicles.indexOf(this.chosen)]);
    if (key === this.stillKey) return;
    this.stillKey = key;
    const shown = this.chosen ? [this.chosen] : this.vehicles;
    this.backdrop?.draw(view.clearedPen(this.ground), view, shown);
    drawNumbers(view.clearedPen(this.numbers), view, shown);
  }
}

export async function startPlayer(section) {
  const { figure, day, backdrop } = dataOf(section);
  const player = new Player(section, day, backdrop && new Backdrop(backdrop));
  section.classList.toggle("crowded", day.vehicles.length > CROWD);
  // A live plan opens at its clock.
  if (day.now !== null) player.slider.value = (day.now - day.start) / (day.end - day.start);
  await draw(player.plot, figure, true);
  player.plot.querySelector(".main-svg").after(player.numbers); // over the lines, and under the hover text
  player.listen();
  player.show();
  return player;
}
