/** The Merkle tree over a result's patterns, as contracts/FedWebPatterns.sol reads it. */

import { concat, type Hex, keccak256, stringToBytes, toHex } from "viem";
import { type Fraction, ONE } from "../fraction.js";
import type { Finding, Kind, Terms } from "./documents.js";
import { leaf, MerkleTree } from "./merkle.js";

const ALL_OWNERS = 1_000_000n;

/** The support and its 95% interval, in millionths of the owners. */
export interface Shares {
  support: number;
  low: number;
  high: number;
}

/** An itemset has one id in whichever order its items are named. An item is an itemset of one. */
export function patternId(kind: Kind, names: readonly string[]): Hex {
  const hashes = names.map((name) => keccak256(stringToBytes(name)));
  const ordered = kind === "sequence" || kind === "funnel";
  return keccak256(concat(ordered ? ["0x01", ...hashes] : ["0x00", ...hashes.sort()]));
}

export class PatternTree {
  readonly #shares: Map<Hex, Shares>;
  readonly #tree: MerkleTree;

  constructor({ rules, catalogue }: Terms, findings: readonly Finding[]) {
    this.#shares = new Map(
      findings.map(({ pattern, estimate: { support, low, high } }) => [
        patternId(
          rules.kind,
          pattern.map((item) => catalogue[item] as string),
        ),
        { support: millionths(support, "down"), low: millionths(low, "down"), high: millionths(high, "up") },
      ]),
    );
    this.#tree = new MerkleTree([...this.#shares].map(([id, shares]) => leafOf(id, shares)));
  }

  get root(): Hex {
    return this.#tree.root;
  }

  find(id: Hex): (Shares & { path: Hex[] }) | undefined {
    const shares = this.#shares.get(id);
    return shares && { ...shares, path: this.#tree.proof(leafOf(id, shares)) };
  }
}

function leafOf(id: Hex, { support, low, high }: Shares): Hex {
  return leaf(concat([id, ...[support, low, high].map((each) => toHex(each, { size: 32 }))]));
}

function millionths(share: Fraction, rounding: "down" | "up"): number {
  const { numerator, denominator } = share.exceeds(ONE) ? ONE : share;
  return Number((numerator * ALL_OWNERS + (rounding === "up" ? denominator - 1n : 0n)) / denominator);
}
