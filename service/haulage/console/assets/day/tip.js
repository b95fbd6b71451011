// The details of a visit, beside the pointer.

import { el, patch } from "../shell/dom.js";
import { capital, counted, instant, joined, length } from "../shell/words.js";

export function windowsText(windows = [], clock) {
  const text = ({ start_time, end_time }) => {
    const [start, end] = [start_time, end_time].map((each) => each && clock.text(instant(each)));
    return start && end ? `${start}–${end}` : start ? `from ${start}` : end ? `until ${end}` : "any time";
  };
  return windows.map(text).join(", ");
}

export function visitLines({ tour, name, kind, number, start, departure, lateness, windows, state }, clock) {
  return [
    name || capital(kind),
    joined(tour.name, number ? `stop ${number}` : kind, state.toLowerCase()),
    joined(`${clock.text(start)} to ${clock.text(departure)}`, lateness && `${length(lateness)} late`),
    windows.length > 0 && `Open ${windowsText(windows, clock)}`,
  ];
}

export function depotLines({ name, use: { open, vehicle_ids: vehicles = [], utilization } }) {
  const share = utilization !== undefined && `${Math.round(100 * utilization)}% of its capacity`;
  return [name, open ? joined("Open", counted(vehicles.length, "vehicle"), share) : "Shut"];
}

export class Tip {
  element = el("div.tip", { hidden: true });

  // `pixel` is within the element's parent.
  show(lines, pixel) {
    this.element.hidden = !lines;
    if (!lines) return;
    patch(
      this.element,
      lines.filter(Boolean).map((line, at) => el(at ? "span" : "b", line)),
    );
    const { offsetWidth, offsetHeight, parentElement: parent } = this.element;
    const left = pixel[0] + offsetWidth + 20 > parent.clientWidth ? pixel[0] - offsetWidth - 12 : pixel[0] + 12;
    const top = Math.max(2, Math.min(pixel[1] + 12, parent.clientHeight - offsetHeight - 2));
    this.element.style.transform = `translate(${Math.max(2, left)}px, ${top}px)`;
  }
}
