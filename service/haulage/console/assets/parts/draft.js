// What the Solve page was given. It outlives the page, so that one more van can be tried without starting again.

export const draft = {};

export function clearDraft() {
  // `meanings` has those that the user gave, by heading. `jobId` is the job that was last made from it.
  Object.assign(draft, { files: [], meanings: new Map(), columns: null, options: null, jobId: null });
}

clearDraft();
