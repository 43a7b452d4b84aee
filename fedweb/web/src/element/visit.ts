/** Where this browser stands in one task. All its tabs share that, and a later visit carries on from it. */

import type { Address } from "viem";
import type { Task } from "../chain/reader.js";
import { FedWebError } from "../errors.js";
import { entryOf, taskKey } from "../owner/ledger.js";
import { lastingStore } from "../store.js";
import { changeVisit, VISIT_FORMAT, type Visit, withoutTicket } from "../unsent.js";

const COPY_FORMAT = 1;

export interface Standing extends Visit {
  /** Whether the wallet's report is acknowledged. */
  done?: boolean;
}

type Kept = Visit & { format?: number; record?: readonly string[] };

export class Visits {
  readonly #key: string;

  constructor(private readonly task: Task) {
    this.#key = taskKey(task);
  }

  /** The ledgers have the last word, so that no visit can hide a receipt or let a second wallet in. */
  async read(): Promise<Standing> {
    let visit: Standing = await this.#kept();
    for (const key of await lastingStore.keys("ledger/")) {
      const wallet = key.slice("ledger/".length) as Address;
      const entry = await entryOf(lastingStore, wallet, this.task);
      if (entry?.acknowledgement) return { ...visit, wallet, done: true };
      if (entry?.charge) {
        visit = visit.ticket && visit.wallet === wallet ? { ...visit, left: true } : visit;
        if (!visit.ticket) visit = { ...visit, wallet, left: true };
      }
    }
    return visit;
  }

  /** It gives way to a tab whose wallet has signed, and to a wallet whose report has left. */
  async agree(agreed: Visit, record: readonly string[]): Promise<void> {
    await this.#keepCopy(agreed, record, (visit) =>
      visit.signed || (visit.left && visit.wallet !== agreed.wallet)
        ? visit
        : { ...agreed, left: visit.left },
    );
  }

  /** Notes how far `ticket` has come. Throws if it has been cancelled, in whichever tab. */
  async confirm(ticket: string, reached: "signed" | "left"): Promise<void> {
    const held = (visit: Visit) => {
      if (visit.ticket === ticket) return visit;
      throw cancelled(visit);
    };
    if (!held(await this.#kept())[reached])
      await changeVisit(this.#key, (visit) => ({ ...held(visit), [reached]: true }));
  }

  async copy(ticket: string): Promise<readonly string[]> {
    const kept = (await lastingStore.get(`unsent/${this.#key}/${ticket}`)) as Kept | undefined;
    if (!kept?.record) throw cancelled(await this.#kept());
    return kept.record;
  }

  /** Ends `ticket`, or without one whatever was agreed to. */
  end(ticket?: string, outcome?: Visit["outcome"]): Promise<void> {
    return changeVisit(this.#key, (visit) =>
      ticket && ticket !== visit.ticket ? visit : { ...withoutTicket(visit), outcome },
    );
  }

  /** The second change erases the copy if its ticket was refused, or cancelled while it was written. */
  async #keepCopy({ ticket }: Visit, record: readonly string[], change: (visit: Kept) => Visit) {
    await changeVisit(this.#key, change);
    if (!ticket) return;
    await lastingStore.update(`unsent/${this.#key}/${ticket}`, () => ({ format: COPY_FORMAT, record }));
    await changeVisit(this.#key, (visit) => visit);
  }

  async #kept(): Promise<Visit> {
    const kept = ((await lastingStore.get(`visit/${this.#key}`)) ?? {}) as Kept;
    const { format = VISIT_FORMAT, wallet, record = [] } = kept;
    if (format === VISIT_FORMAT) return kept;
    if (format !== 1 || !wallet)
      throw new FedWebError("unsupported", "A later version of FedWeb has been used on this site.");
    const entry = await entryOf(lastingStore, wallet, this.task);
    const visit = { wallet, ticket: entry && crypto.randomUUID() };
    await this.#keepCopy(visit, record, (now) => (now.format === 1 ? visit : now));
    await changeVisit(this.#key, (now) =>
      entry && now.ticket === visit.ticket ? { ...now, signed: true } : now,
    );
    return this.#kept();
  }
}

export function cancelled({ left }: Visit): FedWebError {
  const fate = left ? "Your answer had already left, and may still be counted." : "Nothing was sent.";
  return new FedWebError("declined", `Cancelled. ${fate}`);
}
