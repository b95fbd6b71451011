// The API key, for a server that wants one. It is kept for this tab alone, and until it is closed.

import { ask } from "./dialogs.js";
import { el, field } from "./dom.js";

const NAME = "haulage-key";
const forget = document.getElementById("forget-key");
let asking = null;

export const currentKey = () => sessionStorage.getItem(NAME);

// Calls that are refused together share one question. Resolves to whether there is a new key to try.
export function askForKey(refused) {
  if (currentKey() !== refused) return true;
  return (asking ??= question(refused).finally(() => (asking = null)));
}

async function question(refused) {
  // A header can hold nothing but these characters.
  const input = el("input", { type: "password", required: true, pattern: "\\s*[!-~]+\\s*", autocomplete: "off" });
  const answer = await ask(
    "This server needs a key",
    refused
      ? el("p.fault", { role: "alert" }, "That key was not accepted.")
      : el("p", "Its operator makes one with “haulage key”."),
    field("API key", input),
    el("div.buttons", el("button.primary", { value: "yes" }, "Continue")),
  );
  if (!answer) return false;
  sessionStorage.setItem(NAME, input.value.trim());
  forget.hidden = false;
  return true;
}

forget.hidden = !currentKey();
forget.onclick = () => {
  sessionStorage.removeItem(NAME);
  location.reload();
};
