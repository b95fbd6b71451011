// Draws the figures that each panel carries as JSON.

export function dataOf(section) {
  return JSON.parse(section.querySelector("script[type='application/json']").textContent);
}

export function draw(plot, figure, isMap = false) {
  const canZoom = figure.data.some((trace) => trace.type === "scatter");
  const picture = isMap ? [] : ["toImage"]; // which would lack the streets
  const config = {
    responsive: true,
    scrollZoom: isMap,
    displaylogo: false,
    showTips: false,
    doubleClick: "reset",
    // Named one by one, so that no button sends the plan anywhere.
    modeBarButtons: [[...(canZoom ? ["zoomIn2d", "zoomOut2d", "resetScale2d"] : []), ...picture]],
  };
  plot.style.height = `${figure.layout.height}px`;
  return Plotly.newPlot(plot, structuredClone(figure.data), structuredClone(figure.layout), config);
}

export async function startChart(section) {
  const figures = dataOf(section);
  const plot = section.querySelector(".plot");
  const menu = section.querySelector("select");
  menu?.addEventListener("change", () => draw(plot, figures[menu.selectedIndex]));
  await new Promise((resolve) => setTimeout(resolve)); // lets the browser show the panels before this one
  await draw(plot, figures[menu?.selectedIndex ?? 0]);
}

// A picture cannot be drawn anew for the paper in time, so the page is printed as it is, and scaled down.
export function keepWidths() {
  const panels = [...document.querySelector("main").children];
  const widths = panels.map((panel) => panel.offsetWidth);
  const paper = (186 / 25.4) * 96;
  document.body.style.setProperty("--zoom", paper / (Math.max(...widths) + 10));
  for (const [at, panel] of panels.entries()) panel.style.setProperty("--width", `${widths[at]}px`);
}
