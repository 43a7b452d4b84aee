/** An enrolled owner's way to one acknowledged report. */

import type { StoredRound } from "../chain/contract.js";
import type { Query } from "../chain/documents.js";
import type { TaskReader } from "../chain/reader.js";
import { FedWebError } from "../errors.js";
import { Backoff, sleep } from "../time.js";
import { Asked, checkAcknowledgement } from "./asked.js";
import type { Acknowledgement } from "./binding.js";
import { type Ledger, present, type Sent } from "./ledger.js";
import { widthOf } from "./record.js";
import type { Enrolled } from "./report.js";
import { type Server, ServerAway } from "./server.js";

const PATIENCE_MILLISECONDS = 3_600_000;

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

export class Reporting {
  #made: (Sent & { body: Uint8Array }) | undefined;
  /** Whether the server may have taken a report without this owner having heard so. */
  #unanswered = true;

  constructor(
    private readonly reader: TaskReader,
    private readonly server: Server,
    private readonly ledger: Ledger,
    private readonly tell: (step: Step) => void,
    private readonly stillAgrees: () => Promise<boolean> = async () => true,
  ) {}

  /** A round is awaited until the task ends, and a server or node that is away for an hour. */
  async run(record: readonly string[]): Promise<Acknowledgement> {
    let answered = performance.now();
    for (const backoff = new Backoff(this.server.signal, 5); ; await backoff.pause()) {
      try {
        const kept = await this.#try(record);
        if (kept) return kept;
        answered = performance.now();
        this.tell("waiting");
      } catch (error) {
        const passing =
          error instanceof ServerAway || (error instanceof FedWebError && error.code === "node");
        if (!passing || performance.now() - answered > PATIENCE_MILLISECONDS) throw error;
        this.tell("retrying");
      }
    }
  }

  /** A report that came too late for its round is made anew for the next. */
  async #try(record: readonly string[]): Promise<Acknowledgement | undefined> {
    const { enrolled, acknowledgement } = present(await this.ledger.entry());
    const kept = acknowledgement ?? (this.#unanswered ? await this.#recall() : undefined);
    if (kept) return kept;
    const open = await this.reader.openRound();
    if (!(await this.stillAgrees())) throw new FedWebError("declined", "You cancelled in another tab.");
    if (!open) return undefined;
    if (this.#made?.round !== open.number || this.#made.openingHash !== open.stored.openingHash) {
      this.#made = await this.#make(open.number, open.stored, enrolled, record);
    }
    return this.#send(this.#made);
  }

  async #make(round: number, stored: StoredRound, enrolled: Enrolled, record: readonly string[]) {
    this.tell("preparing");
    const asked = await Asked.in(this.reader, round, stored);
    const timed = async (names: readonly string[]) => {
      const began = performance.now();
      return { made: await asked.report(enrolled, names), seconds: (performance.now() - began) / 1000 };
    };
    const rehearsed = (await timed([])).seconds;
    const { made, seconds } = await timed(record);
    await sleep(untilNextSlot(seconds, asked.query, rehearsed), this.server.signal);
    const { body, ...sent } = made;
    await this.ledger.charge(sent);
    return made;
  }

  async #send({ body, ...sent }: Sent & { body: Uint8Array }): Promise<Acknowledgement | undefined> {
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
        throw new FedWebError("ineligible", `${this.ledger.wallet} is not on this task's allowlist.`);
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
        await this.reader.openRound();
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
