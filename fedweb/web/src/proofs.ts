/** The arguments with which a contract can check a drop-in task's result, or that a wallet took part. */

import type { Address, Hex } from "viem";
import { provesParticipation } from "./chain/participation.js";
import { PatternTree, patternId, type Shares } from "./chain/patterns.js";
import { parseAddress, type TaskOptions } from "./chain/reader.js";
import { FedWebError } from "./errors.js";
import { openFor } from "./owner/open.js";
import { checkedNames, GAP, underCatalogue } from "./owner/record.js";
import { Server } from "./owner/server.js";

export interface PatternProof {
  /** The names as the catalogue spells them, which is how a contract must. */
  items: string[];
  /** `FedWebPatterns.Proof`. */
  proof: Shares & { root: Hex; path: Hex[]; parts: Hex[] };
}

/** In order, the arguments of `FedWebRewards.claim`, and after the task's number of `verifyParticipation`. */
export interface ParticipationProof {
  round: number;
  query: number;
  wallet: Address;
  receiptHash: Hex;
  proof: Hex[];
}

/** Undefined if the result does not have the pattern. The chain is enough, if its node serves old logs. */
export async function patternProof(
  options: TaskOptions & { items: readonly string[]; server?: string },
): Promise<PatternProof | undefined> {
  const names = checkedNames(options?.items, "items");
  const reader = await openFor(options);
  const { ref, terms } = reader.task;
  const result = await reader.result();
  if (!result) throw new FedWebError("input", `Task ${ref.task} has not ended, so it has no result yet.`);
  const tree = new PatternTree(terms, result.findings);
  if (tree.root !== result.root) {
    throw new FedWebError("task", "The task's conclusion does not end with the root of its patterns.");
  }
  const places = underCatalogue(names, terms.catalogue);
  if (places.includes(GAP)) return undefined;
  const items = places.map((at) => terms.catalogue[at] as string);
  const found = tree.find(patternId(terms.rules.kind, items));
  return found && { items, proof: { ...found, root: tree.root, parts: [...result.parts] } };
}

/** Undefined until a round that counted the wallet has closed. It needs neither a ledger nor a signature. */
export async function participationProof(
  options: TaskOptions & { server: string; wallet: string },
): Promise<ParticipationProof | undefined> {
  const wallet = parseAddress(options?.wallet, "wallet");
  const reader = await openFor(options);
  for (const { round, query, receipt_hash, proof } of await new Server(options.server, options.signal).proofs(
    wallet,
  )) {
    if (provesParticipation(await reader.round(round), query, wallet, receipt_hash, proof)) {
      return { round, query, wallet, receiptHash: receipt_hash, proof };
    }
  }
  return undefined;
}
