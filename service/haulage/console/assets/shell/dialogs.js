// Questions that need an answer before anything else.

import { el } from "./dom.js";

// Resolves to the value of the button that was pressed, or to "" after Escape.
export function ask(title, ...content) {
  const heading = el("h2", title);
  const dialog = el("dialog", { "aria-label": title }, el("form.stack", { method: "dialog" }, heading, content));
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue);
    };
  });
}

export async function confirmed(title, text, verb) {
  const buttons = el(
    "div.buttons",
    el("button.danger", { value: "yes" }, verb),
    el("button", { autofocus: true }, "Cancel"),
  );
  return (await ask(title, el("p", text), buttons)) === "yes";
}
