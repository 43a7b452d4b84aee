/**
 * A visitor's answer that waits to be sent: a visit that holds a ticket, and under that ticket a copy of the
 * record as it was agreed to. Nothing is sent without the ticket, and no copy outlasts it.
 */

import { lastingStore } from "./store.js";
import { announceChange } from "./tabs.js";

export const VISIT_FORMAT = 2;

/** Its size never depends on the record. Format 1 held the copy itself. */
export interface Visit {
  wallet?: `0x${string}`;
  /** Whether a report may have left. From then on no other wallet answers for this browser. */
  left?: boolean;
  /** Names one agreement, until it is cancelled or its report is acknowledged. */
  ticket?: string;
  /** Whether the ticket's wallet has signed, so that any tab can carry on. */
  signed?: boolean;
  /** Whether the ticket's record was the page's own, and not the recorder's. */
  own?: boolean;
  /** The visitor said no, or the task ended while the answer waited. */
  outcome?: "declined" | "missed";
}

export function withoutTicket({ wallet, left, outcome }: Visit): Visit {
  return { wallet, left, outcome };
}

export async function changeVisit(task: string, change: (visit: Visit) => Visit): Promise<void> {
  await lastingStore.update(`visit/${task}`, (kept) => ({ ...change(kept ?? {}), format: VISIT_FORMAT }));
  for (const key of await lastingStore.keys(`unsent/${task}/`)) {
    const { ticket } = (await lastingStore.get(`visit/${task}`)) as Visit;
    if (key !== `unsent/${task}/${ticket}`) await lastingStore.update(key, () => undefined);
  }
  announceChange();
}

/** Cancels the waiting answers of all tasks whose name has `part` in it. */
export async function cancelUnsent(part = ""): Promise<void> {
  for (const key of await lastingStore.keys("visit/")) {
    if (key.toLowerCase().includes(part)) await changeVisit(key.slice("visit/".length), withoutTicket);
  }
}
