const SLICE_MILLISECONDS = 10;

let sliceBegan = 0;

/** Lets the page paint and take input, if it has waited long. Call it often in long work. */
export async function breathe(): Promise<void> {
  if (performance.now() - sliceBegan < SLICE_MILLISECONDS) return;
  // Not a timer, which a tab in the background holds back for a second or more.
  const { port1, port2 } = new MessageChannel();
  await new Promise((resolve) => {
    port1.onmessage = resolve;
    port2.postMessage(null);
  });
  port1.close();
  sliceBegan = performance.now();
}

/** Rejects with the signal's reason as soon as it aborts. */
export function sleep(seconds: number, signal?: AbortSignal): Promise<void> {
  let timer: ReturnType<typeof setTimeout>;
  const slept = new Promise<void>((resolve) => {
    timer = setTimeout(resolve, seconds * 1000);
  });
  return unlessAborted(slept, signal).finally(() => clearTimeout(timer));
}

/** For what takes no signal itself, such as a wallet's prompt. */
export function unlessAborted<T>(work: Promise<T>, signal?: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal?.reason);
    if (signal?.aborted) abort();
    signal?.addEventListener("abort", abort);
    work.then(resolve, reject).finally(() => signal?.removeEventListener("abort", abort));
  });
}

/** Gives `work` a signal that aborts with the caller's, or after `seconds`. */
export async function timeLimited<T>(
  seconds: number,
  signal: AbortSignal | undefined,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  signal?.throwIfAborted();
  const limit = new AbortController();
  const follow = () => limit.abort(signal?.reason);
  const timer = setTimeout(() => limit.abort(new Error(`no answer in ${seconds} seconds`)), seconds * 1000);
  signal?.addEventListener("abort", follow);
  try {
    return await work(limit.signal);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", follow);
  }
}

/** Growing pauses, spread at random so that owners who wait together do not return together. */
export class Backoff {
  #pause = 0.25;

  constructor(
    readonly signal: AbortSignal | undefined,
    readonly longest: number,
  ) {}

  pause(): Promise<void> {
    this.#pause = Math.min(this.#pause * 2, this.longest);
    return sleep(this.#pause * (0.5 + Math.random() / 2), this.signal);
  }
}
