// The panel beside the map, which holds one pane at a time.
//
// A pane has a `title()`, a `body`, and a `show()` for each revision. Its `orderId`, `vehicleId`, `point`, `held`
// points and `proposed` tours are marked on the map, and `onPoint` takes the map's clicks.

import { el, patch } from "../shell/dom.js";

export class Inspector {
  heading = el("h2", { id: "inspected" });
  body = el("div.pane");
  top = el(
    "div.title",
    this.heading,
    el(
      "button.shut",
      { "aria-label": "Close the details", title: "Or press Escape", onclick: () => this.close() },
      "×",
    ),
  );
  element = el(
    "section.inspector",
    { hidden: true, tabindex: -1, "aria-labelledby": "inspected" },
    this.top,
    this.body,
  );
  pane = null;

  constructor(onChange) {
    this.onChange = onChange;
  }

  open(pane) {
    if (!this.element.contains(document.activeElement)) this.opener = document.activeElement;
    this.pane = pane;
    this.body.replaceChildren(pane.body);
    this.element.hidden = false;
    this.show();
    (pane.body.querySelector("input, select") ?? this.element).focus();
    this.onChange();
  }

  close() {
    if (this.element.contains(document.activeElement))
      (this.opener.isConnected ? this.opener : this.element.closest("main")).focus();
    this.pane = null;
    this.element.hidden = true;
    this.onChange();
  }

  show() {
    if (!this.pane) return;
    patch(this.heading, this.pane.title());
    this.pane.show?.();
  }
}
