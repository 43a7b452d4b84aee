/** One owner's way through a drop-in task: limits, consent, one signature, one report and a receipt. */

import type { TaskOptions, TaskReader } from "../chain/reader.js";
import { FedWebError } from "../errors.js";
import { defaultStore, type Store } from "../store.js";
import { unlessAborted } from "../time.js";
import { enrol } from "./enrolling.js";
import { Ledger } from "./ledger.js";
import { type LimitOptions, Limits } from "./limits.js";
import { openFor } from "./open.js";
import { checkedReceipt, type Receipt } from "./receipt.js";
import { checkedNames } from "./record.js";
import { checkSealing } from "./report.js";
import { type Holding, Reporting, type Step } from "./reporting.js";
import { Server } from "./server.js";
import { type TaskTerms, termsOf } from "./terms.js";
import { openWallet, type Signer } from "./wallet.js";

export interface JoinOptions extends TaskOptions, LimitOptions {
  /** The aggregator's address. */
  server: string;
  /** The names of what this owner holds or did, in order. It may be empty. */
  record: readonly string[];
  /** Is shown the terms, and returns true to agree. A wallet that has agreed before is not asked again. */
  consent(terms: TaskTerms): boolean | Promise<boolean>;
  /** One of the provider's accounts, or an account that signs by itself. By default the provider's first. */
  account?: string | Signer | { address: string };
  /** Where the ledger is kept. By default in the browser, and in Node in memory. */
  store?: Store;
  onProgress?(step: Step): void;
}

/**
 * Takes part in a drop-in task. It waits for an open round, and resolves once the report is acknowledged.
 * Called again, it carries on where it stopped, or gives the receipt as the chain now has it.
 */
export async function join(options: JoinOptions): Promise<Receipt> {
  const record = checkedNames(options?.record, "record");
  if (typeof options.consent !== "function") {
    throw new FedWebError(
      "input",
      "`consent` takes a function that shows the terms, and returns true to agree.",
    );
  }
  return joinTask(await openFor(options), options, { names: async () => record });
}

/** For a caller that has read the task already. */
export async function joinTask(
  reader: TaskReader,
  options: Omit<JoinOptions, "contract" | "task" | "record">,
  holding: Holding,
): Promise<Receipt> {
  const { task } = reader;
  const { signal, store = defaultStore } = options;
  let step: Step | undefined;
  const tell = (next: Step) => {
    if (next !== step) options.onProgress?.(next);
    step = next;
  };
  const limits = new Limits(options);
  const server = new Server(options.server, signal);
  const wallet = await unlessAborted(openWallet(options.provider, options.account), signal);
  const ledger = new Ledger(store, wallet.address, task, limits.lifetime);
  const entry = await ledger.entry();
  if (!entry?.acknowledgement) limits.check(task.terms);
  if (!entry) {
    await reader.openRound();
    await ledger.requireAffordable();
    await checkSealing(task.terms.trustees.map((card) => card.hpke_key));
    await server.greet(task.ref);
    if ((await unlessAborted(Promise.resolve(options.consent(termsOf(task))), signal)) !== true) {
      throw new FedWebError("declined", "You declined. Nothing was signed or sent.");
    }
    // Only now, since asking names the wallet to the server.
    await server.requireEligible(task, wallet.address);
    // Another tab may have enrolled while this one showed the terms.
    if (!(await ledger.entry())) {
      tell("signing");
      const secret = await ledger.sessionSecret();
      signal?.throwIfAborted();
      await ledger.enrol(await unlessAborted(enrol(reader, wallet, secret), signal));
    }
  }
  const acknowledgement = await new Reporting(reader, server, ledger, tell, holding).run();
  return checkedReceipt(reader, server, ledger, acknowledgement);
}
