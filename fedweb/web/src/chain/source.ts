/** Where a task's documents come from: its server, or else the node's logs. Storage vouches for either. */

import { concat, type Hex } from "viem";
import { FedWebError, reasonOf } from "../errors.js";
import { breathe } from "../time.js";
import { type Contract, type EventName, hashOf, type StoredRound, type StoredTask } from "./contract.js";
import { keccakOf } from "./keccak.js";

export interface DocumentServer {
  /** Whether its failure is final, so that the node's logs are never read. */
  alone?: boolean;
  /** The document's bytes, cut as on chain: its parts, and last its tail. */
  document(path: string): Promise<Uint8Array[]>;
}

interface Found {
  data: Uint8Array;
  /** The hashes of its parts. */
  parts: readonly Hex[];
}

export class Source {
  constructor(
    private readonly contract: Contract,
    private readonly task: number,
    private readonly server?: DocumentServer,
  ) {}

  terms({ createdAt, termsHash }: StoredTask): Promise<Found> {
    return this.#find("terms", "TaskCreated", createdAt, termsHash);
  }

  opening(round: number, { openedAt, openingHash }: StoredRound): Promise<Found> {
    return this.#find(`rounds/${round}/opening`, "RoundOpened", openedAt, openingHash, round);
  }

  conclusion({ finalizedAt, conclusionHash }: StoredTask): Promise<Found> {
    return this.#find("conclusion", "TaskFinalized", finalizedAt, conclusionHash);
  }

  async #find(path: string, event: EventName, block: number, hash: Hex, ...round: number[]): Promise<Found> {
    let fault = "";
    try {
      if (this.server) return await vouched(await this.server.document(path), hash);
    } catch (error) {
      this.contract.node.signal?.throwIfAborted();
      if (this.server?.alone) throw error;
      fault = reasonOf(error);
    }
    try {
      const document = await this.contract.document(event, block, hash, this.task, ...round);
      const data = await this.contract.assemble(document);
      await breathe();
      return { data, parts: document.parts };
    } catch (cause) {
      if (!fault || !(cause instanceof FedWebError)) throw cause;
      throw new FedWebError(cause.code, `${fault} ${cause.message}`, { cause });
    }
  }
}

async function vouched(pieces: Uint8Array[], hash: Hex): Promise<Found> {
  const parts: Hex[] = [];
  for (const piece of pieces) parts.push(await keccakOf(piece));
  const tail = parts.pop() as Hex;
  if (hashOf(parts, tail) !== hash)
    throw new FedWebError("server", "The server gave another document than the chain has.");
  return { data: concat(pieces), parts };
}
