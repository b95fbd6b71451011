// The drivers' sheets. Each is as wide on the screen as on paper, so it can be fitted to its page here.

import { View } from "./canvas.js";
import { drawNumbers, drawRoute } from "./routes.js";

const PAGE_PIXELS = (250 / 25.4) * 96; // fits both A4 and Letter
const MAP_PIXELS = { most: 460, wanted: 260, least: 170 };
const WORTH_TURNING = 1.5; // times as large
const POINTS = [10, 9.5, 9, 8.5, 8, 7.5, 7, 6.75, 6.5, 6.25, 6, 5.75, 5.5];

// Each is the smallest type, whether rows are dense, and the room for a map. The first that fits is taken.
const WITH_A_MAP = [
  [8, false, MAP_PIXELS.wanted],
  [8, true, MAP_PIXELS.wanted],
  [7, true, MAP_PIXELS.least],
];
const WITHOUT = [
  [8, false, 0],
  [5.5, true, 0],
];

// Longer sheets run on to another page.
function fit(sheet, player, vehicle, mayAddPage) {
  if (sheet.dataset.fitted === String(mayAddPage)) return;
  sheet.dataset.fitted = mayAddPage;
  const [figure, table] = ["figure", "table"].map((tag) => sheet.querySelector(tag));
  figure.hidden = true;
  sheet.classList.remove("long");
  const room = (points, isDense) => {
    sheet.style.fontSize = `${points}pt`;
    sheet.classList.toggle("dense", isDense);
    return PAGE_PIXELS - sheet.offsetHeight;
  };
  const fits = ([least, isDense, pixels]) => POINTS.some((points) => points >= least && room(points, isDense) >= pixels);
  if (player.day.isToScale && WITH_A_MAP.some(fits)) {
    table.before(figure);
    return drawMap(figure, Math.min(MAP_PIXELS.most, PAGE_PIXELS - sheet.offsetHeight - 10), player, vehicle);
  }
  if (!WITHOUT.some(fits)) {
    room(8, true);
    sheet.classList.add("long");
  }
  if (player.day.isToScale && mayAddPage) {
    table.after(figure);
    drawMap(figure, PAGE_PIXELS - 20, player, vehicle);
  }
}

function drawMap(figure, height, { backdrop }, vehicle) {
  figure.hidden = false;
  figure.style.height = `${height}px`;
  figure.lastElementChild.textContent = backdrop?.credit ?? "";
  // A route along a valley from north to south would be a speck on a wide strip.
  const around = ({ track }) => View.around(track, figure.clientWidth, height);
  const isTurned = around(turned(vehicle)).pixelsPerKm > WORTH_TURNING * around(vehicle).pixelsPerKm;
  if (isTurned) [vehicle, backdrop] = [turned(vehicle), backdrop?.turned];
  figure.querySelector(".north").hidden = !isTurned;
  const view = around(vehicle);
  const pen = view.clearedPen(figure.firstElementChild, 2);
  backdrop?.draw(pen, view, [vehicle], false);
  drawRoute(pen, view, vehicle);
  drawNumbers(pen, view, [vehicle]);
}

function turned({ track, stops, depots, colour }) {
  const turn = (points) => points.map((point) => ({ ...point, x: point.y, y: -point.x }));
  return { track: turn(track), stops: turn(stops), depots: turn(depots), colour };
}

export function startSheets(section, player) {
  const sheets = [...section.querySelectorAll(".sheet")];
  const menu = section.querySelector("select");
  const extraPage = section.querySelector("input");
  const show = (index) => {
    for (const [at, sheet] of sheets.entries()) sheet.classList.toggle("shown", at === index);
    fit(sheets[index], player, player.vehicles[index], extraPage.checked);
  };
  for (const control of [menu, extraPage]) control.addEventListener("change", () => show(menu.selectedIndex));
  for (const button of section.querySelectorAll(".print")) {
    button.addEventListener("click", () => {
      document.body.dataset.printing = button.value;
      print();
    });
  }
  addEventListener("beforeprint", () => {
    if (document.body.dataset.printing !== "one") sheets.forEach((_, index) => show(index));
    show(menu.selectedIndex);
  });
  addEventListener("afterprint", () => delete document.body.dataset.printing);
  show(0);
}
