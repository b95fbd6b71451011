// Reads server-sent events with fetch, since an EventSource cannot send a key.

import { ApiError, lostConnection, overNetwork, persist, request } from "./api.js";

const SILENCE_MS = 40_000; // several of the server's heartbeats
const PASSING = ["UNAVAILABLE", "DEADLINE_EXCEEDED"];

// Resumes after a lost connection, until `onMessage` returns true or the server has nothing more to say.
export function watch(path, signal, onMessage, position) {
  return persist(async (reached) => {
    for (;;) {
      if (document.hidden)
        await new Promise((resolve) => document.addEventListener("visibilitychange", resolve, { once: true, signal }));
      const headers = position ? { "Last-Event-ID": position } : {};
      const response = await request(path, { headers, signal });
      if (response.status === 204) return;
      reached();
      for await (const fields of eventsOf(response, true)) {
        const message = messageOf(fields);
        position = fields.id ?? position;
        if (onMessage(message)) return;
      }
      if (!document.hidden) throw lostConnection();
    }
  }, signal);
}

// For a call that cannot be resumed. It throws if the stream ends before `onMessage` returns true.
export async function stream(path, body, signal, onMessage) {
  for await (const fields of eventsOf(await request(path, { body, signal }), false)) {
    if (onMessage(messageOf(fields))) return;
  }
  throw lostConnection();
}

function messageOf({ event, data }) {
  const message = JSON.parse(data);
  if (event === "failure") throw new ApiError(message, PASSING.includes(message.code));
  return message;
}

// A browser opens only six connections to a server, so a tab that is out of sight gives up those that it can resume.
async function* eventsOf(response, canResume) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  const hangUp = () => reader.cancel().catch(() => {});
  if (canResume) document.addEventListener("visibilitychange", hangUp);
  let [rest, fields] = ["", {}];
  try {
    for (;;) {
      // A cable that is pulled ends nothing: the stream only falls silent.
      const timer = setTimeout(hangUp, SILENCE_MS);
      const { value, done } = await overNetwork(reader.read()).finally(() => clearTimeout(timer));
      if (done) return;
      const lines = value.split("\n");
      lines[0] = rest + lines[0];
      rest = lines.pop();
      for (const line of lines.map((each) => each.trimEnd())) {
        const colon = line.indexOf(":");
        if (colon > 0) fields[line.slice(0, colon)] = line.slice(colon + 1).trimStart();
        if (line) continue;
        if (fields.data) yield fields;
        fields = {};
      }
    }
  } finally {
    document.removeEventListener("visibilitychange", hangUp);
    hangUp();
  }
}
