// Calls the public HTTP API. Addresses are relative, so that a proxy may put the console under a path.

import { askForKey, currentKey } from "./key.js";
import { setAllReachable, setReachable } from "./notices.js";

const PASSING = [502, 503, 504];
const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 3000;

export class ApiError extends Error {
  constructor({ message, reason, errors }, mayPass) {
    super(message);
    Object.assign(this, { reason, errors, mayPass });
  }
}

export const lostConnection = () => new ApiError({ message: "the server cannot be reached" }, true);
export const jobPath = (id) => `v1/jobs/${encodeURIComponent(id)}`;
export const livePath = (id) => `v1/livePlans/${encodeURIComponent(id)}`;

export function newId(prefix) {
  const bytes = [...crypto.getRandomValues(new Uint8Array(8))];
  return `${prefix}-${bytes.map((byte) => byte.toString(16).padStart(2, "0")).join("")}`;
}

// The network can fail at any await, and always does so with a TypeError.
export async function overNetwork(promise) {
  try {
    return await promise;
  } catch (error) {
    throw error instanceof TypeError ? lostConnection() : error;
  }
}

export async function request(path, { body, method = body ? "POST" : "GET", headers = {}, signal } = {}) {
  const isJson = body && !(body instanceof FormData);
  for (;;) {
    const key = currentKey();
    const all = {
      ...headers,
      ...(isJson && { "Content-Type": "application/json" }),
      ...(key && { Authorization: `Bearer ${key}` }),
    };
    const options = { method, headers: all, body: isJson ? JSON.stringify(body) : body, signal, cache: "no-store" };
    const response = await overNetwork(fetch(path, options));
    if (response.ok) return response;
    if (response.status === 401) setAllReachable();
    if (response.status === 401 && (await askForKey(key))) continue;
    const fault = await response.json().catch(() => null); // a proxy answers in its own words
    throw new ApiError(
      { message: `the server answered ${response.status}`, ...fault },
      PASSING.includes(response.status),
    );
  }
}

export async function call(path, options) {
  return overNetwork((await request(path, options)).json());
}

export function pause(milliseconds, signal) {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const stop = () => reject(signal.reason);
    signal.addEventListener("abort", stop, { once: true });
    setTimeout(() => resolve(signal.removeEventListener("abort", stop)), milliseconds);
  });
}

// Repeats what is safe to repeat while the server is away. A stream calls `reached` once it flows again.
export async function persist(attempt, signal, mostTries = Infinity) {
  let failures = 0;
  const reached = () => {
    failures = 0;
    setReachable(reached, true);
  };
  try {
    for (;;) {
      try {
        return await attempt(reached);
      } catch (error) {
        if (!error.mayPass || ++failures >= mostTries) throw error;
      }
      setReachable(reached, false);
      // At random, so that a restarted server is not met by all its consoles at once.
      await pause(Math.min(LONGEST_PAUSE_MS, FIRST_PAUSE_MS * 2 ** (failures - 1)) * (0.5 + Math.random() / 2), signal);
    }
  } finally {
    reached();
  }
}

export const read = (path, signal) => persist(() => call(path, { signal }), signal);
// For a body whose ids make it safe to repeat. It gives up soon, since the user may by then want something else.
export const post = (path, body, signal) => persist(() => call(path, { body, signal }), signal, 5);

// Gives a function that asks for `work` to be run. Runs are so far apart at least, and the last request gets one.
export function paced(work, milliseconds, signal, onFault) {
  let [isWanted, isRunning] = [false, false];
  return async () => {
    isWanted = true;
    if (isRunning) return;
    isRunning = true;
    try {
      while (isWanted) {
        isWanted = false;
        await work();
        await pause(milliseconds, signal);
      }
    } catch (error) {
      if (!signal.aborted) onFault(error);
    } finally {
      isRunning = false;
    }
  };
}
