/** Rule 4, its first half: the moments at which reports leave. Nothing here can see the record. */

import { now } from "./events.js";

const FIRST_GAP = 15;
const BUSY_SECONDS = 300;
const LONGEST_GAP = 600;
/** A timer that is later than this has slept. Sending then would tell when the visitor came back. */
const LATE = 2;

/** The first moment after `elapsed` seconds. A devnet's periods are too short for the longest gaps. */
export function nextMoment(elapsed: number, every = Number.POSITIVE_INFINITY): number {
  const longest = Math.max(FIRST_GAP, Math.min(LONGEST_GAP, every / 4));
  let moment = FIRST_GAP;
  while (moment <= elapsed) moment += moment < BUSY_SECONDS ? FIRST_GAP : Math.min(moment / 10, longest);
  return moment;
}

interface Page {
  /** How long a period is, if that is known. */
  every(): number | undefined;
  moment(): void;
  /** Nothing may be awaited here. */
  leaves(): void;
  freezes(): void;
  resumes(): void;
}

export class Schedule {
  #timer: ReturnType<typeof setTimeout> | undefined;

  /** Never `visibilitychange`: on a phone every prompt of a wallet hides the page. */
  constructor(
    private readonly page: Page,
    private readonly signal: AbortSignal,
  ) {
    const on = (target: EventTarget, name: string, act: () => void) =>
      target.addEventListener(name, act, { signal });
    on(window, "pagehide", page.leaves);
    on(window, "pagehide", page.freezes);
    on(document, "freeze", page.freezes);
    on(window, "pageshow", page.resumes);
    on(document, "resume", page.resumes);
    signal.addEventListener("abort", () => clearTimeout(this.#timer));
  }

  /** Counts from now: the page has opened, or the visitor has agreed. The first moment is the caller's. */
  start(began = now(), elapsed = 0): void {
    clearTimeout(this.#timer);
    if (this.signal.aborted) return;
    const moment = nextMoment(elapsed, this.page.every());
    const wake = () => {
      const late = now() - began - moment;
      // Early means that the clock was put back.
      if (late < -LATE) return this.start(now() - moment, moment);
      this.start(began, moment + Math.max(late, 0));
      if (late <= LATE) this.page.moment();
    };
    this.#timer = setTimeout(wake, 1000 * (began + moment - now()));
  }
}
