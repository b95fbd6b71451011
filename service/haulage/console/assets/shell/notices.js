// Tells the user what has happened, and what has gone wrong.

import { el, patch } from "./dom.js";
import { sentence } from "./words.js";

const NOTICE_MS = 6000;
const troubled = new Set();
let fading;

export function announce(text, isBad = false) {
  const notice = document.getElementById("notice");
  notice.textContent = text;
  notice.className = isBad ? "bad" : "";
  clearTimeout(fading);
  fading = setTimeout(() => notice.replaceChildren(), isBad ? 2 * NOTICE_MS : NOTICE_MS);
}

// The warning stays while any caller is still trying.
export function setReachable(caller, isReachable) {
  troubled[isReachable ? "delete" : "add"](caller);
  showConnection();
}

// A server that asks for a key has been reached, though its callers are still waiting.
export function setAllReachable() {
  troubled.clear();
  showConnection();
}

function showConnection() {
  const isBack = document.body.classList.contains("offline") && !troubled.size;
  document.body.classList.toggle("offline", troubled.size > 0);
  patch(document.getElementById("connection"), troubled.size > 0 && "Connection lost. Trying again…");
  if (!isBack) return;
  // Not just removed, since what failed may still need doing.
  for (const fault of document.querySelectorAll(".fault.passing"))
    fault.replaceWith(el("p.muted", "The connection is back, so you can try again."));
}

export function diagnosticText({ field, id, message }) {
  return `${[field, id && `(${id})`].filter(Boolean).join(" ")}: ${message}`.replace(/^: /, "");
}

// For an HttpError, an event's refusal, or any other error.
export function faultView({ message, errors = [], mayPass }) {
  const more = errors.filter((each) => !message.includes(each.message));
  return el(
    mayPass ? "div.fault.passing" : "div.fault",
    { role: "alert" },
    el("p", sentence(message)),
    more.length > 0 &&
      el(
        "ul",
        more.slice(0, 20).map((each) => el("li", diagnosticText(each))),
      ),
  );
}

// A handler that runs one at a time, and shows why it failed: in `place`, or else as a notice. Its button is not
// disabled meanwhile, since that would take the focus from it.
export function action(work, place) {
  let isBusy = false;
  return async (event) => {
    event?.preventDefault();
    if (isBusy) return;
    const control = event?.submitter ?? event?.currentTarget;
    isBusy = true;
    control?.classList.add("busy");
    try {
      await work(event);
    } catch (error) {
      if (error.name === "AbortError") return;
      if (place) patch(place, faultView(error));
      else announce(sentence(error.message), true);
    } finally {
      isBusy = false;
      control?.classList.remove("busy");
    }
  };
}
