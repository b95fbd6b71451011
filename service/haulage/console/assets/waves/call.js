// One call that plans a wave: its latest answer, and how the call stands.

import { visitsOf } from "../board/outcome.js";
import { plainError } from "../board/wording.js";
import { stream } from "../shell/watch.js";

const plannedIds = ({ plan }) =>
  new Set([...visitsOf(plan), ...(plan.routing.unassigned_orders ?? [])].map((each) => each.order_id));

export class WaveCall {
  answer = null;
  error = null;
  isRunning = true;
  stopper = new AbortController();

  constructor(board, seconds) {
    Object.assign(this, { board, seconds, known: plannedIds(board.live) });
    this.run();
  }

  async run() {
    const { board } = this;
    const signal = AbortSignal.any([board.signal, this.stopper.signal]);
    try {
      await stream(`${board.path}:planWave`, { time_limit: `${this.seconds.toFixed(3)}s` }, signal, (answer) => {
        if (this.isRunning) this.answer = answer;
        board.redraw();
        return answer.final;
      });
    } catch (error) {
      if (!signal.aborted) this.error = plainError(error, board.day);
    }
    if (!board.signal.aborted) this.stop();
  }

  stop(answer = this.answer) {
    Object.assign(this, { answer, isRunning: false });
    this.stopper.abort();
    this.board.redraw();
  }

  // What the plan has done since the answer. The answer can also be ahead of the page.
  get since() {
    const { answer, board } = this;
    const revisions = answer ? board.live.revision - answer.revision : 0;
    if (revisions <= 0) return { revisions: 0, arrived: [], cancelled: [] };
    const [present, [wave, next]] = [plannedIds(board.live), board.live.waves ?? []];
    const advised = [...(answer.orders ?? []), ...(answer.unassigned_orders ?? [])].map((each) => each.order_id);
    const known = new Set([...this.known, ...advised]);
    return {
      revisions,
      arrived: [...present].filter((id) => id && !known.has(id)),
      cancelled: advised.filter((id) => !present.has(id)),
      isVoid: wave?.dispatch_time !== answer.dispatch_time || next?.dispatch_time !== answer.next_dispatch_time,
    };
  }
}
