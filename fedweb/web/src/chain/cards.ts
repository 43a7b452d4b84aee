/** Trustees' cards, and what must hold of those in a task's terms. */

import { type Address, getAddress, hashTypedData, stringToBytes } from "viem";
import { breathe } from "../time.js";
import { demand, hex, integer, type Read, type Reader, spelled, struct, text } from "./schema.js";
import { PRODUCT, signerOf } from "./signatures.js";

const LONGEST_NAME = 100;

const address: Reader<Address> = (value, where) => {
  const found = spelled<Address>("an address", /^0x[0-9a-fA-F]{40}$/)(value, where);
  demand(getAddress(found) === found, `${where} is not a checksummed address`);
  return found;
};

export const card = struct({
  name: text,
  wallet: address,
  signer: address,
  hpke_key: hex(32),
  verify_key_hash: hex(32),
  expiry: integer(),
  signature: hex(65),
});

export type Card = Read<typeof card>;

const types = {
  TrusteeCard: [
    { name: "name", type: "string" },
    { name: "wallet", type: "address" },
    { name: "signer", type: "address" },
    { name: "hpkeKey", type: "bytes32" },
    { name: "verifyKeyHash", type: "bytes32" },
    { name: "expiry", type: "uint64" },
  ],
} as const;

export async function checkCards(cards: readonly Card[], ends: number): Promise<void> {
  for (const { name, wallet, signer, hpke_key, verify_key_hash, expiry, signature } of cards) {
    demand(name && stringToBytes(name).length <= LONGEST_NAME, `a trustee's name is empty or too long`);
    await breathe();
    const keys = { hpkeKey: hpke_key, verifyKeyHash: verify_key_hash };
    const message = { name, wallet, signer, ...keys, expiry: BigInt(expiry) };
    const digest = hashTypedData({ domain: PRODUCT, types, primaryType: "TrusteeCard", message });
    demand(
      (await signerOf(digest, signature)) === wallet,
      `the card of ${wallet} is not signed by that wallet`,
    );
    demand(expiry >= ends, `the task outlasts the card of ${wallet}`);
  }
  const named = cards.flatMap((each) => [each.wallet, each.signer, each.hpke_key]);
  demand(new Set(named).size === named.length, "the trustees' cards repeat a wallet or a key");
}
