/** What an owner must remember: what each wallet has spent, and where it stands in each task. */

import type { Address, Hex } from "viem";
import { generatePrivateKey } from "viem/accounts";
import type { Task } from "../chain/reader.js";
import { FedWebError } from "../errors.js";
import { Fraction, ZERO } from "../fraction.js";
import type { Store } from "../store.js";
import type { Acknowledgement } from "./binding.js";
import type { Enrolled } from "./report.js";

const FORMAT = 1;

export type Sent = Omit<Acknowledgement, "signature">;

export interface Entry {
  enrolled: Enrolled;
  /** Set once, before the first report leaves, and never refunded. */
  charge?: { epsilon: string; delta: string };
  /** Each report that may have left, so that a lost acknowledgement can be asked for again. */
  sent: Sent[];
  acknowledgement?: Acknowledgement;
  /** That the participation root has the report. Kept, since the aggregator may go away. */
  proof?: Hex[];
}

type Entries = Record<string, Entry>;

/** A restarted devnet can give a task's number to another task, so the terms' hash is part of its name. */
export function taskKey({ ref, terms }: Task): string {
  return [ref.chainId, ref.contract, ref.task, terms.hash].join("/");
}

const ledgerKey = (wallet: Address) => `ledger/${wallet}`;

export async function entryOf(store: Store, wallet: Address, task: Task): Promise<Entry | undefined> {
  return entriesIn(await store.get(ledgerKey(wallet)))[taskKey(task)];
}

/** One wallet's ledger, seen from one task. All its tasks are one value, so that a charge sees every other. */
export class Ledger {
  readonly #store: Store;
  readonly #key: string;
  readonly #sessionKey: string;
  readonly #task: Task;

  constructor(
    store: Store,
    readonly wallet: Address,
    task: Task,
    readonly limit: Fraction,
  ) {
    this.#store = store;
    this.#key = ledgerKey(wallet);
    this.#sessionKey = `session/${wallet}/${taskKey(task)}`;
    this.#task = task;
  }

  entry(): Promise<Entry | undefined> {
    return entryOf(this.#store, this.wallet, this.#task);
  }

  /** On all tasks. */
  async spent(measure: "epsilon" | "delta"): Promise<Fraction> {
    return spent(await this.#entries(), measure);
  }

  async requireAffordable(): Promise<void> {
    this.#requireAffordable(await this.#entries());
  }

  /** The same one until the wallet has signed, since a Safe's signers may take days over the same message. */
  async sessionSecret(): Promise<Hex> {
    let secret = generatePrivateKey();
    await this.#store.update(this.#sessionKey, (kept) => {
      secret = (kept as { secret?: Hex } | null)?.secret ?? secret;
      return { format: FORMAT, secret };
    });
    return secret;
  }

  /** Keeps `enrolled`, unless another tab was first. */
  async enrol(enrolled: Enrolled): Promise<void> {
    await this.#change((entry) => entry ?? { enrolled, sent: [] });
    await this.#store.update(this.#sessionKey, () => null);
  }

  /** Call this, and wait for it, before the report leaves. */
  charge(report: Sent): Promise<void> {
    const { rules } = this.#task.terms;
    const charge = { epsilon: String(rules.epsilon), delta: String(rules.drop_in.delta ?? 0) };
    return this.#change((entry, all) => {
      const found = present(entry);
      if (!found.charge) this.#requireAffordable(all);
      return { ...found, charge, sent: [...found.sent, report] };
    });
  }

  keep(more: Pick<Entry, "acknowledgement" | "proof">): Promise<void> {
    return this.#change((entry) => ({ ...present(entry), ...more }));
  }

  #requireAffordable(all: Entries): void {
    const [sum, cost] = [spent(all, "epsilon"), this.#task.terms.rules.epsilon];
    if (sum.plus(cost).exceeds(this.limit)) {
      const standing = `This wallet has spent ε = ${sum} on all tasks so far, of a lifetime limit of ${this.limit}.`;
      throw new FedWebError("limits", `${standing} This task costs ${cost} more, so you do not take part.`);
    }
  }

  async #entries(): Promise<Entries> {
    return entriesIn(await this.#store.get(this.#key));
  }

  #change(change: (entry: Entry | undefined, all: Entries) => Entry): Promise<void> {
    return this.#store.update(this.#key, (kept) => {
      const [all, key] = [entriesIn(kept), taskKey(this.#task)];
      return { format: FORMAT, tasks: { ...all, [key]: change(all[key], all) } };
    });
  }
}

export function present(entry: Entry | undefined): Entry {
  if (!entry) throw new FedWebError("unsupported", "The site's data was cleared meanwhile. Take part again.");
  return entry;
}

function entriesIn(kept: unknown): Entries {
  const { format, tasks } = (kept ?? { format: FORMAT, tasks: {} }) as { format: number; tasks: Entries };
  if (format !== FORMAT) throw unreadable();
  return tasks;
}

function spent(all: Entries, measure: "epsilon" | "delta"): Fraction {
  return Object.values(all).reduce((sum, { charge }) => {
    const amount = Fraction.parse(charge ? charge[measure] : 0);
    if (!amount) throw unreadable();
    return sum.plus(amount);
  }, ZERO);
}

function unreadable(): FedWebError {
  return new FedWebError(
    "unsupported",
    "This wallet's ledger is damaged, or a later version of FedWeb wrote it.",
  );
}
