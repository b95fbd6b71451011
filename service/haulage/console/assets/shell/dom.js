// Builds elements. Strings only ever become text nodes and attribute values, so no name can be markup.

// As in el("button.primary", { onclick }, "Solve"). Children that are false, null or undefined are left out.
export function el(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ").trim();
  const properties = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(properties)) {
    if (name === "key" || name.startsWith("on")) element[name] = value;
    else if (name === "colour") element.style.setProperty("--colour", value);
    else if (isShown(value)) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...nodesOf(children));
  return element;
}

const isShown = (value) => value !== false && value !== null && value !== undefined;

function nodesOf(children) {
  const shown = children.flat(Infinity).filter((each) => isShown(each) && each !== "");
  return shown.map((each) => (each instanceof Node ? each : new Text(each)));
}

// Makes the parent's children like these by changing what differs, so that focus, scrolling and a click that has
// begun all survive a revision. Children that come and go need a `key`.
export function patch(parent, ...children) {
  const wanted = nodesOf(children);
  const [olds, news] = [identified(parent.childNodes), identified(wanted)];
  const focused = parent.contains(document.activeElement) && document.activeElement;
  for (const [id, old] of olds) if (!news.has(id)) old.remove();
  let next = parent.firstChild;
  for (const [id, fresh] of news) {
    const old = olds.get(id);
    if (old && old !== fresh) update(old, fresh);
    if (old && old === next) next = next.nextSibling;
    else parent.insertBefore(old ?? fresh, next);
  }
  if (focused && document.activeElement !== focused) {
    (focused.isConnected ? focused : parent.closest("[tabindex]"))?.focus({ preventScroll: true });
  }
}

function identified(nodes) {
  const [found, counts] = [new Map(), new Map()];
  for (const node of nodes) {
    const name = `${node.nodeName} ${node.key ?? ""}`;
    counts.set(name, (counts.get(name) ?? 0) + 1);
    found.set(`${counts.get(name)} ${name}`, node);
  }
  return found;
}

function update(old, fresh) {
  if (old instanceof Text) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return;
  }
  old.onclick = fresh.onclick;
  old.onchange = fresh.onchange;
  if (old.isEqualNode(fresh) && !fresh.querySelector("button, select")) return;
  for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  patch(old, [...fresh.childNodes]);
}

// Calls `work` once before the next frame, however often it is asked for.
export function onceAFrame(work) {
  let isAsked = false;
  return () => {
    if (isAsked) return;
    isAsked = true;
    requestAnimationFrame(() => {
      isAsked = false;
      work();
    });
  };
}

export function onResize(element, signal, work) {
  const observer = new ResizeObserver(work);
  observer.observe(element);
  signal.addEventListener("abort", () => observer.disconnect());
}

// A long list of buttons is one stop for the Tab key, and the arrows move within it.
export function withArrows(list) {
  list.addEventListener("keydown", (event) => {
    const items = [...list.querySelectorAll("button")];
    const at = items.indexOf(event.target);
    const to = { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: items.length - 1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    items[to]?.focus();
  });
  return list;
}

export const tabStop = (index) => (index ? -1 : 0);

export function field(label, control, hint) {
  return el("label.field", el("span", label), control, hint && el("small", hint));
}

export function pairs(rows) {
  return el(
    "dl.pairs",
    rows.filter((row) => row?.[1]).map(([name, value]) => [el("dt", name), el("dd", value)]),
  );
}
