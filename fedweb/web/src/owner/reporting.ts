/** An enrolled owner's way to one acknowledged report. */

import type { StoredRound } from "../chain/contract.js";
import type { Query } from "../chain/documents.js";
import type { TaskReader } from "../chain/reader.js";
import { RoundWatch } from "../chain/watch.js";
import { FedWebError } from "../errors.js";
import { Backoff, sleep } from "../time.js";
import { Asked, checkAcknowledgement, type Made } from "./asked.js";
import type { Acknowledgement } from "./binding.js";
import { type Ledger, present } from "./ledger.js";
import { widthOf } from "./record.js";
import type { Enrolled } from "./report.js";
import { ineligible, type Server, ServerAway } from "./server.js";

const PATIENCE_MILLISECONDS = 3_600_000;
const LONGEST_PAUSE_SECONDS = 30;

/** `waiting` is for a round to open, and `retrying` for the server or the node to answer. */
export type Step = "signing" | "waiting" | "preparing" | "sending" | "retrying";

/**
 * How long to hold a report back. The time to make one depends on the record; a slot's does not.
 * `rehearsed` is what a report of an empty record has just taken, so that a slow device gets a longer slot.
 */
export function untilNextSlot(elapsed: number, query: Query, rehearsed = 0): number {
  const items = query.candidates.reduce((sum, each) => sum + each.length, 0);
  const slot = Math.max(0.25 + Math.max(widthOf(query), items) * 2e-5, 3 * rehearsed);
  return slot - (elapsed % slot);
}

/** The record, and the owner's leave to answer from it. Either call throws once that is taken back. */
export interface Holding {
  names(): Promise<readonly string[]>;
  /** Its time must not depend on the record. `leaving` says that a new report is about to leave. */
  confirm?(leaving: boolean): Promise<void>;
}

export class Reporting {
  readonly #watch: RoundWatch;
  #made: Made | undefined;
  /** Whether the server may have taken a report without this owner having heard so. */
  #unanswered = true;

  constructor(
    private readonly reader: TaskReader,
    private readonly server: Server,
    private readonly ledger: Ledger,
    private readonly tell: (step: Step) => void,
    private readonly holding: Holding,
  ) {
    this.#watch = new RoundWatch(reader);
  }

  /** A round is awaited until the task ends, and a server or node that is away for an hour. */
  async run(): Promise<Acknowledgement> {
    let answered = performance.now();
    for (const backoff = new Backoff(this.server.signal, LONGEST_PAUSE_SECONDS); ; await backoff.pause()) {
      try {
        const kept = await this.#try();
        if (kept) return kept;
        answered = performance.now();
        this.tell("waiting");
      } catch (error) {
        const code = error instanceof FedWebError && error.code;
        if (code === "ended") throw await this.#missed();
        const passing = error instanceof ServerAway || code === "node";
        if (!passing || performance.now() - answered > PATIENCE_MILLISECONDS) throw error;
        await this.holding.confirm?.(false);
        this.tell("retrying");
      }
    }
  }

  /** A report that came too late for its round is made anew for the next. */
  async #try(): Promise<Acknowledgement | undefined> {
    const { enrolled, acknowledgement, charge } = present(await this.ledger.entry());
    const kept = acknowledgement ?? (this.#unanswered ? await this.#recall() : undefined);
    if (kept) return kept;
    await this.holding.confirm?.(false);
    const open = await this.#watch.look();
    if (!open) return undefined;
    if (this.#made?.round !== open.number || this.#made.openingHash !== open.stored.openingHash) {
      if (!charge) await this.server.requireEligible(this.reader.task, enrolled.wallet);
      const { body, ...sent } = await this.#make(open.number, open.stored, enrolled);
      await this.holding.confirm?.(true);
      this.server.signal?.throwIfAborted();
      await this.ledger.charge(sent);
      this.#made = { body, ...sent };
    }
    return this.#send(this.#made);
  }

  /** All that touches the record, from reading it on, happens inside the slot. */
  async #make(round: number, stored: StoredRound, enrolled: Enrolled): Promise<Made> {
    this.tell("preparing");
    const asked = await Asked.in(this.reader, round, stored);
    const timed = async (names: Holding["names"]) => {
      const began = performance.now();
      return {
        made: await asked.report(enrolled, await names()),
        seconds: (performance.now() - began) / 1000,
      };
    };
    const rehearsed = (await timed(async () => [])).seconds;
    const { made, seconds } = await timed(this.holding.names);
    await sleep(untilNextSlot(seconds, asked.query, rehearsed), this.server.signal);
    return made;
  }

  async #missed(): Promise<FedWebError> {
    const { charge } = present(await this.ledger.entry());
    const cost = charge ? "Its ε is spent, for a report had left." : "Nothing was sent or spent.";
    return new FedWebError(
      "ended",
      `Task ${this.reader.task.ref.task} has ended without taking this wallet's report. ${cost}`,
    );
  }

  async #send({ body, ...sent }: Made): Promise<Acknowledgement | undefined> {
    this.tell("sending");
    this.#unanswered = true;
    const reply = await this.server.send(sent.round, body, [
      "not_open",
      "finished",
      "other_report",
      "not_eligible",
    ]);
    this.#unanswered = false;
    switch (reply) {
      case "not_open":
      case "finished":
        return undefined;
      case "not_eligible":
        throw ineligible(this.ledger.wallet);
      case "other_report": {
        // Another tab may have been first.
        const found = await this.#recall();
        if (found) return found;
        throw new FedWebError(
          "already",
          `${this.ledger.wallet} has already taken part in this task, from elsewhere.`,
        );
      }
      default:
        return this.#keep({ ...sent, ...reply });
    }
  }

  /** The acknowledgement of a report that left earlier, perhaps just as its page was closed. */
  async #recall(): Promise<Acknowledgement | undefined> {
    for (const sent of present(await this.ledger.entry()).sent.reverse()) {
      const reply = await this.server.acknowledgement(sent.reportHash).catch(async (error) => {
        // A server may leave once its task has ended.
        await this.#watch.look();
        throw error;
      });
      if (reply) return this.#keep({ ...sent, ...reply });
    }
    this.#unanswered = false;
    return undefined;
  }

  async #keep(acknowledgement: Acknowledgement): Promise<Acknowledgement> {
    await checkAcknowledgement(this.reader.task, this.ledger.wallet, acknowledgement);
    await this.ledger.keep({ acknowledgement });
    return acknowledgement;
  }
}
