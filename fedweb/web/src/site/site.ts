/** `openSite`: what a dApp holds of a site. */

import type { Provider } from "../chain/node.js";
import type { FedWebError } from "../errors.js";
import type { JoinOptions } from "../owner/join.js";
import type { LimitOptions } from "../owner/limits.js";
import type { Store } from "../store.js";
import type { Offer } from "./consent.js";
import type { SiteAddress } from "./tasks.js";
import { Visit } from "./visit.js";

export interface SiteOptions
  extends Omit<SiteAddress, "signal">,
    Omit<LimitOptions, "lifetimeEpsilon">,
    Pick<JoinOptions, "account"> {
  /** Where consent, record and ledger are kept. By default in the browser, and in Node in memory. */
  store?: Store;
}

export interface SiteTerms extends Offer<number> {
  /** How long a yes lasts. */
  days: number;
}

export type SiteState =
  | "loading"
  /** The visitor has yet to answer, or the site asks for more than was agreed. */
  | "offer"
  /** The visitor has agreed, and the site wants a wallet's signature for this period: call `agree` again. */
  | "sign"
  | "agreed"
  | "declined"
  /** There is nothing to offer just now, and `error` says why. A browser tries again by itself. */
  | "unavailable";

/** It fires `change` when one of its properties may have changed, also through another tab. */
export interface Site extends EventTarget {
  readonly state: SiteState;
  /** What to show before `agree`. */
  readonly terms: SiteTerms | undefined;
  /** The names that this period's answers are made from. */
  readonly record: string[];
  /** The latest reason why some question is not being answered. */
  readonly error: FedWebError | undefined;
  /** Records that the visitor did something. It never throws, waits or touches the network. */
  track(name: string): void;
  /** Agrees to the `terms` that were last read. If the site wants wallets, it asks this one to sign. */
  agree(provider?: Provider): Promise<void>;
  /** Says no, or withdraws. It erases the record and all unsent reports, in every tab. */
  decline(): Promise<void>;
  /** Sends the reports now, and resolves once they are acknowledged. For Node: a browser has its own schedule. */
  report(): Promise<void>;
  close(): void;
}

/** It rejects only for a malformed argument. If the server, the node or storage fails, the state says so. */
export async function openSite(options: SiteOptions): Promise<Site> {
  const visit = new Visit(options);
  await visit.begun;
  if (visit.state === "declined") await visit.look();
  return visit;
}
