// Where a job stands, in words.

import { counted, joined, number, seconds } from "../shell/words.js";
import { pill } from "./band.js";

const STATES = {
  JOB_STATE_QUEUED: ["Queued"],
  JOB_STATE_RUNNING: ["Solving", "live"],
  JOB_STATE_SUCCEEDED: ["Solved", "good"],
  JOB_STATE_CANCELLED: ["Stopped", "warn"],
  JOB_STATE_FAILED: ["Failed", "bad"],
};
const STOPS = {
  STOP_REASON_TIME_LIMIT: "stopped at the time limit",
  STOP_REASON_GENERATION_LIMIT: "stopped at the limit in generations",
  STOP_REASON_STALL_LIMIT: "stopped improving",
  STOP_REASON_OPTIMAL: "proven optimal",
  STOP_REASON_EXHAUSTED: "nothing more to try",
};

export const hasEnded = ({ state }) => !["JOB_STATE_QUEUED", "JOB_STATE_RUNNING"].includes(state);
export const statePill = ({ state }) => pill(...STATES[state]);

export function searchText({ state, progress, stop_reason, study_result: study }) {
  if (study) return `${number(study.finished_runs ?? 0)} of ${counted(study.total_runs, "run")}`;
  if (state === "JOB_STATE_QUEUED") return "waiting for a worker";
  const effort =
    progress &&
    `${seconds(progress.elapsed).toFixed(1)} s and ${counted(Number(progress.generation ?? 0), "generation")}`;
  return joined(effort, STOPS[stop_reason]);
}
