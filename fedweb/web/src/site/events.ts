/** Rule 2: an event belongs to one period. Times are Unix times, by the clock of this device. */

import { identity } from "../owner/record.js";
import type { Question } from "./consent.js";

export type Stamped = [at: number, name: string];

export interface Grid {
  starts: number;
  every: number;
}

/** From its first moment until the next period's first. */
export interface Period {
  from: number;
  until: number;
}

/** The one clock that stamps events, and says which periods a page may report to. */
export const now = () => Date.now() / 1000;

export function periodOf({ starts, every }: Grid, number: number): Period {
  return { from: starts + number * every, until: starts + (number + 1) * every };
}

export function periodAt(grid: Grid, time: number): Period {
  return periodOf(grid, Math.floor((time - grid.starts) / grid.every));
}

/** Whether a page that opened at `opened` may report to a period. Its events have no say in that. */
export function wasOpenDuring({ from, until }: Period, opened: number): boolean {
  return from <= now() && opened < until;
}

/** All that a period's tasks are answered from. */
export function recordOf(events: readonly Stamped[], { from, until }: Period): string[] {
  return events.filter(([at]) => from <= at && at < until).map(([, name]) => name);
}

/** Without the events of periods whose tasks have ended. `tasksEnd` says when that is. */
export function unexpired(events: Stamped[], grid: Grid, tasksEnd: (period: Period) => number): Stamped[] {
  return events.filter(([at]) => now() < tasksEnd(periodAt(grid, at)));
}

/**
 * In order, the events that change some answer: an item's first in its period, and each next step of a funnel.
 * So a stored record tells no more than its answers do, and stays small however much a visitor does.
 */
export function telling(events: Stamped[], grid: Grid, questions: readonly Question[]): Stamped[] {
  const catalogues = questions.map(({ kind, catalogue }) => ({ kind, names: catalogue.map(identity) }));
  let period: Period | undefined;
  let reached: Set<string>[] = [];
  return events
    .sort(([one], [other]) => one - other)
    .filter(([at, name]) => {
      if (!period || at >= period.until)
        [period, reached] = [periodAt(grid, at), questions.map(() => new Set())];
      const changed = catalogues.filter(({ kind, names }, question) => {
        const held = reached[question] as Set<string>;
        const tells = kind === "funnel" ? name === names[held.size] : !held.has(name) && names.includes(name);
        return tells && held.add(name);
      });
      return changed.length;
    });
}

export function namesIn(questions: readonly Question[]): Set<string> {
  return new Set(questions.flatMap(({ catalogue }) => catalogue.map(identity)));
}
