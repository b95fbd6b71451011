// A job's live plan. The server does not link the two, so the plan's id follows from the job, in any tab.

import { livePath, post, read } from "../shell/api.js";

// FNV-1a, since a job's id may be too long to extend. The time tells apart jobs that have had the same id.
function digest({ id, create_time }) {
  let hash = 0xcbf29ce484222325n;
  for (const byte of new TextEncoder().encode(`${id} ${create_time}`)) {
    hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  }
  return hash.toString(16).padStart(16, "0");
}

// The one that is open, or else the id for the next.
export async function findLivePlan(job, signal) {
  for (let count = 1; ; count++) {
    const id = `plan-${digest(job)}-${count}`;
    try {
      if (!(await read(livePath(id), signal)).closed) return { id, isOpen: true };
    } catch (error) {
      if (error.reason === "NOT_FOUND") return { id, isOpen: false };
      throw error;
    }
  }
}

// Resolves to its id.
export async function openLivePlan(job, signal) {
  const { id, isOpen } = await findLivePlan(job, signal);
  if (!isOpen) await post("v1/livePlans", { id, job_id: job.id, spec: { display_name: job.display_name } }, signal);
  return id;
}
