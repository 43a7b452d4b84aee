/** From the tasks that a page has found to the reports that leave it. Here the five rules meet. */

import type { Hex } from "viem";
import { checkAcknowledgement } from "../owner/asked.js";
import { enrol, pseudonym } from "../owner/enrolling.js";
import type { Wallet } from "../owner/wallet.js";
import { covers } from "./consent.js";
import { now, recordOf, wasOpenDuring } from "./events.js";
import type { Keeper } from "./keeper.js";
import { requireAffordable } from "./ledger.js";
import { Outbox, type Ready, type Wanted } from "./outbox.js";
import type { SiteTask } from "./tasks.js";
import { coalesced } from "./turns.js";

const ROUND = 1;

export class Reporter {
  readonly opened = now();
  readonly outbox = new Outbox();
  /** The latest period's first, since a page that is closing may send only so many bytes. */
  tasks: SiteTask[] = [];
  /** The periods, by their first moment, to which a report has left since the schedule started. */
  readonly begun = new Set<number>();
  /** While the page is frozen, and once the site is closed. It could not hear a no then. */
  #paused = false;

  constructor(
    private readonly keeper: Keeper,
    private readonly fail: (error: unknown) => void,
  ) {}

  /** Asked anew at every moment. It waits for nothing, and never looks at the record. */
  get answerable(): SiteTask[] {
    const { consent, ledger } = this.keeper;
    if (!consent || this.#paused) return [];
    return this.tasks.filter(
      ({ key, offer, cost }) =>
        covers(consent, offer) &&
        // A yes does not reach back to a period that is over.
        (ledger[key] || consent.given < cost.period.until) &&
        wasOpenDuring(cost.period, this.opened) &&
        now() < cost.ends,
    );
  }

  pause(): void {
    this.#paused = true;
    this.outbox.drop();
  }

  resume(): void {
    if (!this.#paused) return;
    this.#paused = false;
    this.release();
  }

  /** Brings the ready reports up to date with the store. An event leads here, so a failure must not drop them. */
  readonly prepare = coalesced(() => this.outbox.fill(() => this.#wanted()).catch(this.fail));

  /** Lets a task's first report leave. So no event may ever lead here. */
  release(): Promise<void> {
    return this.outbox.release(this.prepare);
  }

  /** A report that is lost is not sent again: the next moment has another. */
  send(tasks = this.answerable, keepalive = false): void {
    const taken = this.outbox.take(tasks);
    for (const ready of taken) {
      this.begun.add(ready.task.cost.period.from);
      put(ready, keepalive).catch(this.fail);
    }
    if (taken.length) this.prepare();
  }

  async sendAndCheck(): Promise<void> {
    const sendOne = async (ready: Ready) => {
      const { task, signer, made } = ready;
      await checkAcknowledgement(task.reader.task, signer.wallet, { ...made, ...(await put(ready, false)) });
    };
    await Promise.all(this.outbox.take(this.answerable).map(sendOne));
  }

  /** With a pseudonym, unless a wallet is given. If another tab is first, this signature is never used. */
  async enrol({ key, reader, server, offer, cost }: SiteTask, wallet?: Wallet): Promise<void> {
    const { keeper } = this;
    const secret = wallet && (await keeper.sessionSecret(wallet.address));
    if (keeper.ledger[key] || !keeper.consent) return;
    requireAffordable(keeper.ledger, keeper.consent, cost);
    if (wallet) await server.requireEligible(reader.task, wallet.address);
    await keeper.charge(key, offer, cost, await enrol(reader, wallet ?? pseudonym(), secret));
  }

  /** Under the consent that the store has now. A task that the ledger has not charged gets no report. */
  async #wanted(): Promise<Wanted[]> {
    const { keeper } = this;
    await keeper.refresh();
    for (const task of this.answerable) {
      if (task.offer.identity === "pseudonym") await this.enrol(task).catch(this.fail);
    }
    return this.answerable.flatMap((task) => {
      const signer = keeper.ledger[task.key]?.signer;
      return signer ? { task, signer, record: recordOf(keeper.events, task.cost.period) } : [];
    });
  }
}

function put({ task, made }: Ready, keepalive: boolean): Promise<{ signature: Hex }> {
  return task.server.send<never>(ROUND, made.body, [], keepalive);
}
