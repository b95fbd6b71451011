// Moves a map by pointer and by keyboard.

const STEP_PIXELS = 60;
const SLIP_PIXELS = 4; // a click may move this far

// Where the page scrolls, the wheel alone goes on scrolling it.
export function listenForGestures(element, map, isWheelFree) {
  const pixelOf = ({ clientX, clientY }) => {
    const { left, top } = element.getBoundingClientRect();
    return [clientX - left, clientY - top];
  };
  let drag = null;
  element.onpointerdown = (event) => {
    if (event.button || event.target.closest("button")) return;
    drag = { last: pixelOf(event), isMoving: false };
    element.setPointerCapture(event.pointerId);
  };
  element.onpointermove = (event) => {
    const pixel = pixelOf(event);
    if (!drag) return map.hover(pixel);
    const [across, down] = pixel.map((each, axis) => each - drag.last[axis]);
    if (!drag.isMoving && Math.hypot(across, down) < SLIP_PIXELS) return;
    drag = { last: pixel, isMoving: true };
    map.pan(across, down);
  };
  element.onpointerup = (event) => {
    if (drag && !drag.isMoving) map.click(pixelOf(event));
    drag = null;
  };
  element.onpointercancel = () => (drag = null);
  element.onpointerleave = () => map.hover(null);
  const onWheel = (event) => {
    if (!isWheelFree && !event.ctrlKey) return;
    event.preventDefault();
    map.zoom(2 ** (-Math.max(-120, Math.min(120, event.deltaY * (event.deltaMode ? 30 : 1))) / 240), pixelOf(event));
  };
  element.addEventListener("wheel", onWheel, { passive: false });
  element.onkeydown = (event) => {
    const work = {
      ArrowLeft: () => map.pan(STEP_PIXELS, 0),
      ArrowRight: () => map.pan(-STEP_PIXELS, 0),
      ArrowUp: () => map.pan(0, STEP_PIXELS),
      ArrowDown: () => map.pan(0, -STEP_PIXELS),
      "+": () => map.zoom(1.5),
      "=": () => map.zoom(1.5),
      "-": () => map.zoom(1 / 1.5),
      0: () => map.fit(),
    }[event.key];
    if (!work || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    work();
  };
}
