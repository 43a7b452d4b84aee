/** Runs `work` one at a time. A call is answered by a run that begins after it, which later calls share. */
export function coalesced<T>(work: () => Promise<T>): () => Promise<T> {
  let last: Promise<unknown> = Promise.resolve();
  let waiting: Promise<T> | undefined;
  return () => {
    if (!waiting) {
      waiting = last.then(() => {
        waiting = undefined;
        return work();
      });
      last = waiting.catch(() => undefined);
    }
    return waiting;
  };
}
