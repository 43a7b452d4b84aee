/** One round's query, checked against the terms, and the way from a record to a report for it. */

import type { Hex } from "viem";
import type { StoredRound } from "../chain/contract.js";
import type { Query } from "../chain/documents.js";
import type { Task, TaskReader } from "../chain/reader.js";
import { signerOf } from "../chain/signatures.js";
import { FedWebError } from "../errors.js";
import { breathe } from "../time.js";
import { type Acknowledgement, acknowledgementDigest, contextOf } from "./binding.js";
import type { Sent } from "./ledger.js";
import { checkCost } from "./limits.js";
import { answer, underCatalogue } from "./record.js";
import { type Enrolled, makeReport } from "./report.js";

export interface Made extends Sent {
  body: Uint8Array;
}

export class Asked {
  private constructor(
    readonly task: Task,
    readonly round: number,
    readonly openingHash: Hex,
    readonly query: Query,
    private readonly context: Hex,
  ) {}

  static async in(reader: TaskReader, round: number, stored: StoredRound): Promise<Asked> {
    const { task } = reader;
    const { query, digest } = await reader.opening(round, stored);
    checkCost(query, task.terms, round);
    return new Asked(task, round, stored.openingHash, query, contextOf(task, round, digest));
  }

  /** It charges, stores and sends nothing. Its time depends on the record, so that must not set when it leaves. */
  async report(enrolled: Enrolled, names: readonly string[]): Promise<Made> {
    const { rules, catalogue, trustees } = this.task.terms;
    await breathe();
    const record = underCatalogue(names, catalogue);
    await breathe();
    const measurement = answer(rules.kind, record, this.query);
    await breathe();
    const keys = trustees.map((card) => card.hpke_key);
    const { hash, body } = await makeReport(measurement, this.context, keys, enrolled);
    return { round: this.round, openingHash: this.openingHash, reportHash: hash, body };
  }
}

export async function checkAcknowledgement(task: Task, wallet: Hex, given: Acknowledgement): Promise<void> {
  if ((await signerOf(acknowledgementDigest(task, wallet, given), given.signature)) !== task.aggregator) {
    throw new FedWebError(
      "server",
      "The server's acknowledgement is not the task's aggregator's, or not of this report.",
    );
  }
}
