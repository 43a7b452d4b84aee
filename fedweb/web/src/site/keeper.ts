/** Rule 5: no is no. All that a browser keeps of a site passes through here, as one value in one transaction. */

import type { Address, Hex } from "viem";
import { generatePrivateKey } from "viem/accounts";
import { FedWebError } from "../errors.js";
import type { Enrolled } from "../owner/report.js";
import { inBrowser, type Store } from "../store.js";
import { type Consent, covers, type Offer, sameGrid, standing } from "./consent.js";
import { namesIn, now, type Stamped, telling, unexpired } from "./events.js";
import { type Accounts, type Cost, charged, type Ledger, tasksEnd, unforgotten } from "./ledger.js";
import { remember } from "./tracking.js";
import { coalesced } from "./turns.js";

const FORMAT = 1;

interface Kept extends Accounts {
  format: typeof FORMAT;
  consent?: Consent;
  declined: boolean;
  /** How often the visitor has said no, so that a tab which slept through a no and a yes still erases. */
  erasures: number;
  events: Stamped[];
  /** By wallet. A Safe's later signers must be shown the message that its first one signed. */
  sessionSecrets?: Record<Address, Hex>;
}

const NOTHING: Kept = {
  format: FORMAT,
  declined: false,
  erasures: 0,
  events: [],
  ledger: {},
  closedUntil: 0,
};

interface Listener {
  /** What is kept has changed, here or in another tab. */
  changed(): void;
  /** Every unsent report must go, before this returns. */
  erased(): void;
}

export class Keeper {
  /** As last read. */
  #kept: Kept | undefined;
  /** Events that are in memory only. */
  #unstored: Stamped[] = [];
  /** From a no in any tab until the store shows it. */
  #refusing = false;
  #queue: Promise<unknown> = Promise.resolve();
  readonly #tabs: BroadcastChannel | undefined;

  constructor(
    private readonly store: Store,
    private readonly key: string,
    private readonly listener: Listener,
    signal: AbortSignal,
  ) {
    this.#tabs = channelOf(key);
    const hear = (message: Event) => {
      if ((message as MessageEvent).data === "no") this.#refuse();
      this.refresh().catch(() => undefined);
    };
    this.#tabs?.addEventListener("message", hear, { signal });
    signal.addEventListener("abort", () => this.#queue.then(() => this.#tabs?.close()));
  }

  /** Undefined unless the visitor agrees now. */
  get consent(): Consent | undefined {
    return this.#refusing ? undefined : standing(this.#kept?.consent, now());
  }

  get declined(): boolean {
    const signalsNo = (globalThis.navigator as { globalPrivacyControl?: boolean })?.globalPrivacyControl;
    return this.#refusing || Boolean(this.#kept && !this.consent && (this.#kept.declined || signalsNo));
  }

  /** Those that are stored. No other is ever reported. */
  get events(): Stamped[] {
    return (this.consent && this.#kept?.events) ?? [];
  }

  get ledger(): Ledger {
    return this.#kept?.ledger ?? {};
  }

  note(event: Stamped): void {
    if (this.declined) return;
    remember(this.#unstored, event);
    if (this.consent) this.refresh().catch(() => undefined);
  }

  /** It only reads, so that its time does not depend on whether there are events to store. */
  async load(): Promise<void> {
    if (this.#kept) return;
    const kept = keptIn(await this.store.get(this.key));
    this.#kept ??= kept;
    this.listener.changed();
    this.refresh().catch(() => undefined);
  }

  /** Reads the store, gives it the events that consent allows, and deletes what has run out. */
  readonly refresh = coalesced(() => this.#change());

  async agree(offer: Offer): Promise<void> {
    this.#refusing = false;
    await this.#change((kept) => {
      // A new grid refunds nothing: its periods have fresh budgets, so they get no event of the old ones.
      const events = kept.consent && sameGrid(kept.consent, offer) ? kept.events : [];
      return { ...kept, consent: { ...offer, given: now() }, declined: false, events };
    });
  }

  /** The ledger stays, or a later yes would pay for a period again, and sign its tasks as someone else. */
  async decline(): Promise<void> {
    this.#refuse();
    this.#tabs?.postMessage("no");
    await this.#change(({ erasures, ledger, closedUntil }) => ({
      ...NOTHING,
      declined: true,
      erasures: erasures + 1,
      ledger,
      closedUntil,
    }));
  }

  /** Only under the consent that the store has in this very transaction. */
  charge(task: string, asked: Offer, cost: Cost, signer: Enrolled): Promise<void> {
    return this.#change((kept) => {
      const consent = standing(kept.consent, now());
      if (!consent || !covers(consent, asked))
        throw new FedWebError("declined", "You have not agreed to this.");
      return { ...kept, ledger: charged(kept, consent, task, cost, signer) };
    });
  }

  async sessionSecret(wallet: Address): Promise<Hex | undefined> {
    const fresh = { [wallet]: generatePrivateKey() };
    await this.#change((kept) =>
      kept.consent ? { ...kept, sessionSecrets: { ...fresh, ...kept.sessionSecrets } } : kept,
    );
    return this.#kept?.sessionSecrets?.[wallet];
  }

  #refuse(): void {
    this.#refusing = true;
    this.#erase();
    this.listener.changed();
  }

  #erase(): void {
    this.#unstored = [];
    this.listener.erased();
  }

  /** One at a time. Nothing is written unless it differs, so an undecided visitor's store stays empty. */
  #change(change?: (kept: Kept) => Kept): Promise<void> {
    const work = async () => {
      const before = this.#kept;
      const read = keptIn(await this.store.get(this.key));
      const fresh = new Set(this.#unstored);
      const sleptThroughNo = (kept: Kept) => before && kept.erasures !== before.erasures;
      const next = (kept: Kept) => withEvents(change?.(kept) ?? kept, sleptThroughNo(kept) ? [] : [...fresh]);
      let after = next(read);
      if (differ(read, after)) {
        try {
          await this.store.update(this.key, (value) => (after = next(keptIn(value))));
          this.#tabs?.postMessage("changed");
        } catch (error) {
          if (change) throw error;
          // Only a visitor with events would notice a full disk here, so it must not stop the reports.
          after = read;
          fresh.clear();
        }
      }
      this.#kept = after;
      if (after.declined || sleptThroughNo(after)) this.#refusing = false;
      if (sleptThroughNo(after) || this.declined) this.#erase();
      // Names outside the agreed catalogues stay in memory, for the visitor may yet agree to others.
      const stored = namesIn(after.consent?.questions ?? []);
      this.#unstored = this.#unstored.filter((event) => !(fresh.has(event) && stored.has(event[1])));
      if (differ(before, after)) this.listener.changed();
    };
    const done = this.#queue.then(work);
    this.#queue = done.catch(() => undefined);
    return done;
  }
}

/** Without consent, no event is stored or stays stored. */
function withEvents(kept: Kept, fresh: Stamped[]): Kept {
  const consent = standing(kept.consent, now());
  const events = consent
    ? unexpired(telling([...kept.events, ...fresh], consent, consent.questions), consent, (period) =>
        tasksEnd(kept.ledger, period),
      )
    : [];
  return { ...kept, consent, events, ...unforgotten(kept) };
}

/** A browser that blocks a site's storage may refuse this too. Then there is nothing for tabs to tell. */
function channelOf(key: string): BroadcastChannel | undefined {
  try {
    return inBrowser ? new BroadcastChannel(`fedweb/${key}`) : undefined;
  } catch {
    return undefined;
  }
}

function keptIn(value: unknown): Kept {
  const kept = (value ?? NOTHING) as Kept;
  if (kept.format !== FORMAT) {
    throw new FedWebError(
      "unsupported",
      "This site's ledger is damaged, or a later version of FedWeb wrote it.",
    );
  }
  return kept;
}

const differ = (one: unknown, other: unknown) => JSON.stringify(one) !== JSON.stringify(other);
