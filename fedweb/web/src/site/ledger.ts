/** Rule 3: a period pays once. A browser has one ledger for a site, whoever signs. */

import { FedWebError } from "../errors.js";
import { ZERO } from "../fraction.js";
import type { Enrolled } from "../owner/report.js";
import { amount, type Offer } from "./consent.js";
import { now, type Period } from "./events.js";

export interface Cost {
  period: Period;
  epsilon: string;
  delta: string;
  /** When the task stops taking reports. */
  ends: number;
}

/** By task. An entry is written once, before the task's first report is made, and is never changed. */
export type Ledger = Record<string, Cost & { signer: Enrolled }>;

export interface Accounts {
  ledger: Ledger;
  /** The end of the latest period whose entries are forgotten. A clock that comes back must not pay for it again. */
  closedUntil: number;
}

/** Run it in the store's transaction. A task that has a signer keeps it: another would count as another owner. */
export function charged(kept: Accounts, agreed: Offer, task: string, cost: Cost, signer: Enrolled): Ledger {
  const { ledger, closedUntil } = kept;
  if (ledger[task]) return ledger;
  if (cost.period.until <= closedUntil)
    throw new FedWebError("ended", "This device's clock has been past this period before.");
  requireAffordable(ledger, agreed, cost);
  return { ...ledger, [task]: { ...cost, signer } };
}

export function requireAffordable(ledger: Ledger, agreed: Offer, cost: Cost): void {
  const all = [...chargesOf(ledger, cost.period), cost];
  for (const measure of ["epsilon", "delta"] as const) {
    if (all.reduce((sum, each) => sum.plus(amount(each[measure])), ZERO).exceeds(amount(agreed[measure]))) {
      throw new FedWebError("limits", `The site asks for more ${measure} in this period than was agreed.`);
    }
  }
}

/** When the last of a period's tasks ends. Until one is known, the latest that any may. */
export function tasksEnd(ledger: Ledger, period: Period): number {
  const known = chargesOf(ledger, period).map(({ ends }) => ends);
  return known.length ? Math.max(...known) : periodsAfter(period, 1);
}

/** An entry outlasts every task and event of its period by a whole period, and nothing removes it sooner. */
export function unforgotten({ ledger, closedUntil = 0 }: Accounts): Accounts {
  const kept: Ledger = {};
  for (const [task, entry] of Object.entries(ledger)) {
    if (now() < periodsAfter(entry.period, 2)) kept[task] = entry;
    else closedUntil = Math.max(closedUntil, entry.period.until);
  }
  return { ledger: kept, closedUntil };
}

function chargesOf(ledger: Ledger, { from, until }: Period): Cost[] {
  return Object.values(ledger).filter(({ period }) => period.from === from && period.until === until);
}

function periodsAfter({ from, until }: Period, count: number): number {
  return until + count * (until - from);
}
