// What a job's or a live plan's report says, kept up to date.

import { paced, read } from "../shell/api.js";
import { el, patch } from "../shell/dom.js";
import { announce } from "../shell/notices.js";
import { sentence } from "../shell/words.js";
import { figures } from "./band.js";
import { Panels } from "./panels.js";

const REFRESH_MS = 1500;
const MOST_NAMED = 5;

export class Report {
  headline = el("dl.headline", { hidden: true });
  verdicts = el("div.verdicts");

  // `without` has the titles of panels that the page draws better itself.
  constructor(path, signal, without = []) {
    this.panels = new Panels(signal);
    const load = async () => {
      const { headline, verdicts, panels } = await read(`${path}:export?format=panels`, signal);
      this.showHeadline(headline);
      patch(
        this.verdicts,
        verdicts.map(([tone, text]) => el(`p.verdict.${tone}`, text, this.whichOrders(text, panels))),
      );
      await this.panels.show(panels.filter(({ title }) => !without.includes(title)));
    };
    this.refresh = paced(load, REFRESH_MS, signal, (error) => announce(sentence(error.message), true));
  }

  // For the verdict on unassigned orders: their names, and the way to their table.
  whichOrders(verdict, panels) {
    const table = verdict.endsWith("orders unassigned.") && panels.find(({ title }) => title === "Unassigned orders");
    if (!table) return null;
    const names = table.rows.slice(0, MOST_NAMED).map(([id]) => id);
    return [
      ` Left out: ${names.join(", ")}${table.rows.length > MOST_NAMED ? " and others" : ""}.`,
      el("button.small", { onclick: () => this.panels.goTo(table.title) }, "See why"),
    ];
  }

  showHeadline(all) {
    this.headline.hidden = false;
    patch(this.headline, figures(all));
  }
}
