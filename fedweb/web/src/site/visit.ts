/** One page's visit to a site: what it shows the dApp, and when it looks for tasks and sends reports. */

import { FedWebError, reasonOf } from "../errors.js";
import { Limits } from "../owner/limits.js";
import { checkSealing } from "../owner/report.js";
import { openWallet } from "../owner/wallet.js";
import { defaultStore } from "../store.js";
import { amount, CONSENT_DAYS, covers, joined, type Offer } from "./consent.js";
import { now, periodAt, recordOf, type Stamped, wasOpenDuring } from "./events.js";
import { Hints } from "./hints.js";
import { Keeper } from "./keeper.js";
import { Reporter } from "./reporter.js";
import { Schedule } from "./schedule.js";
import type { Site, SiteOptions, SiteState, SiteTerms } from "./site.js";
import { SiteReader, type SiteTask } from "./tasks.js";
import { listen, stamped } from "./tracking.js";
import { coalesced } from "./turns.js";

export class Visit extends EventTarget implements Site {
  /** Resolves once the first look for tasks is over. */
  readonly begun: Promise<void>;
  readonly reader: SiteReader;
  readonly reporter: Reporter;
  error: FedWebError | undefined;

  readonly #closing = new AbortController();
  readonly #hints = new Hints();
  readonly #limits: Limits;
  readonly #keeper: Keeper;
  /** Node has none. */
  readonly #schedule: Schedule | undefined;
  #offer: Offer | undefined;
  /** The offer as it was when the dApp last read the terms. */
  #shown: Offer | undefined;
  /** Whether the last look found every task that the server lists. */
  #complete = false;
  #loading = true;
  #permitted = "";

  constructor(private readonly options: SiteOptions) {
    super();
    const { signal } = this.#closing;
    this.reader = new SiteReader({ ...options, signal });
    this.#limits = new Limits(options);
    const listener = { changed: () => this.#keptChanged(), erased: () => this.reporter.outbox.drop() };
    this.#keeper = new Keeper(options.store ?? defaultStore, this.reader.key, listener, signal);
    const reporter = new Reporter(this.#keeper, (error) => this.#fail(error));
    this.reporter = reporter;
    listen(this.reader.key, (event) => this.#note(event), signal);
    const page = {
      every: () => this.#offer?.every,
      moment: () => this.#moment(),
      leaves: () => reporter.send(reporter.answerable, true),
      freezes: () => reporter.pause(),
      resumes: () => reporter.resume(),
    };
    this.#schedule = globalThis.document && new Schedule(page, signal);
    this.#schedule?.start();
    this.begun = this.#lookIfNeeded();
    this.#moment(this.begun);
  }

  get state(): SiteState {
    const { consent, declined, ledger } = this.#keeper;
    if (declined) return "declined";
    if (this.#offer && !(consent && covers(consent, this.#offer))) return "offer";
    if (!consent) return this.#loading ? "loading" : "unavailable";
    const unsigned = current(this.reporter.answerable).some(({ key }) => !ledger[key]);
    return unsigned && consent.identity === "wallet" ? "sign" : "agreed";
  }

  get terms(): SiteTerms | undefined {
    this.#shown = this.#offer;
    const offer = this.#offer ?? this.#keeper.consent;
    if (!offer) return undefined;
    const [epsilon, delta] = [amount(offer.epsilon).toNumber(), amount(offer.delta).toNumber()];
    return { ...structuredClone(offer), epsilon, delta, days: CONSENT_DAYS };
  }

  /** Whether the visitor has agreed before, to less than the site now asks. */
  get changed(): boolean {
    return this.state === "offer" && Boolean(this.#keeper.consent);
  }

  get record(): string[] {
    const { consent, events } = this.#keeper;
    return consent ? recordOf(events, periodAt(consent, now())) : [];
  }

  readonly track = (name: string): void => {
    const event = stamped(name);
    if (event && !this.#closing.signal.aborted) this.#note(event);
  };

  async agree(provider = this.options.provider): Promise<void> {
    const offer = this.#shown ?? this.#offer;
    if (!offer) throw this.error ?? noTask();
    await this.#keeper.agree(offer);
    if (this.state === "sign") {
      const wallet = await openWallet(provider, this.options.account);
      for (const task of current(this.reporter.answerable)) await this.reporter.enrol(task, wallet);
    }
    this.reporter.begun.clear();
    this.#schedule?.start();
    this.#moment();
  }

  decline(): Promise<void> {
    return this.#keeper.decline();
  }

  /** In turn, or a call could find that others had taken every ready report, and resolve with none sent. */
  readonly report = coalesced(async () => {
    if (!this.#keeper.declined) await this.look();
    await this.reporter.release();
    await this.reporter.sendAndCheck();
    if (this.error) throw this.error;
    if (this.state !== "agreed")
      throw new FedWebError("declined", "The visitor has not agreed to all that is asked.");
  });

  close(): void {
    this.#closing.abort();
    this.reporter.pause();
  }

  /** Finds the tasks of the periods in which this page was open. Without lasting storage it asks for none. */
  readonly look = coalesced(async () => {
    const { reader, reporter } = this;
    this.#complete = false;
    try {
      await this.#keeper.load();
      const [tasks, faults] = await reader.open(
        (period) => wasOpenDuring(period, reporter.opened),
        this.#limits,
      );
      await checkSealing(
        tasks.flatMap((task) => task.reader.task.terms.trustees.map((card) => card.hpke_key)),
      );
      reporter.tasks = tasks.sort((one, other) => other.cost.period.from - one.cost.period.from);
      const offer = joined(current(tasks).map((task) => task.offer));
      this.#offer = offer ?? this.#offer;
      if (!offer || faults.length) throw faults[0] ?? noTask();
      [this.#complete, this.error] = [true, undefined];
      this.#hints.asked(offer.questions);
    } catch (error) {
      this.#fail(error);
    }
    this.#loading = false;
    this.#tell();
  });

  /**
   * A period's first reports leave at the end of a slot. A task that turns up later waits for the next moment,
   * or a server could ask again and again how busy the page is.
   */
  async #moment(looking?: Promise<void>): Promise<void> {
    if (!this.#schedule) return;
    const { reporter } = this;
    reporter.send();
    await (looking ?? this.#lookIfNeeded());
    await reporter.release();
    reporter.send(reporter.answerable.filter(({ cost }) => !reporter.begun.has(cost.period.from)));
  }

  /** The server does not even hear of a visitor who has said no. */
  async #lookIfNeeded(): Promise<void> {
    await this.#keeper.load().catch(() => undefined);
    if (!this.#keeper.declined && !(this.#complete && current(this.reporter.tasks).length)) await this.look();
  }

  #note(event: Stamped): void {
    this.#keeper.note(event);
    this.#hints.tracked(event[1]);
  }

  /** After a yes or a signature in another tab, this one gets ready too, and keeps to its own moments. */
  #keptChanged(): void {
    const permitted = String([this.#keeper.consent?.given, Object.keys(this.#keeper.ledger)]);
    if (this.#schedule) permitted === this.#permitted ? this.reporter.prepare() : this.reporter.release();
    this.#permitted = permitted;
    this.#tell();
  }

  #fail(cause: unknown): void {
    this.error =
      cause instanceof FedWebError ? cause : new FedWebError("unsupported", reasonOf(cause), { cause });
    if (!this.#closing.signal.aborted) this.#hints.give(this.error.message);
  }

  #tell(): void {
    this.dispatchEvent(new Event("change"));
  }
}

function current(tasks: readonly SiteTask[]): SiteTask[] {
  return tasks.filter(({ cost }) => wasOpenDuring(cost.period, now()));
}

function noTask(): FedWebError {
  return new FedWebError("ended", "The site has no task for the present period, by this device's clock.");
}
