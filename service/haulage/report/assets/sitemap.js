// A network's map: its figure, over a backdrop that follows it.

import { Backdrop } from "./backdrop.js";
import { View, showScale } from "./canvas.js";
import { draw } from "./charts.js";

export async function drawSiteMap(section, { figure, backdrop }) {
  const [plot, ground, scale] = [".plot", ".ground", ".scale"].map((part) => section.querySelector(part));
  const beneath = backdrop && new Backdrop(backdrop);
  // During a drag, plotly gives the ranges in the event and not yet in the layout.
  const follow = (moved = {}) => {
    const range = (axis) => plot.layout[axis].range.map((end, at) => moved[`${axis}.range[${at}]`] ?? end);
    const view = new View(range("xaxis"), range("yaxis"), plot.clientWidth, plot.clientHeight);
    if (!view.width) return;
    const pen = view.clearedPen(ground);
    beneath?.draw(pen, view, []);
    showScale(scale, view);
  };
  await draw(plot, figure, true);
  plot.on("plotly_afterplot", () => follow());
  plot.on("plotly_relayouting", follow);
  plot.addEventListener("wheel", scrollThePage, { capture: true });
  if (beneath) beneath.onTile = () => follow();
  follow();
}

// The wheel zooms only with Ctrl.
function scrollThePage(event) {
  if (!event.ctrlKey) event.stopPropagation();
}
