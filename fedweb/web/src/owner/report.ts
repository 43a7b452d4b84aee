/** An owner's one answer: shared out by Prio3, each share sealed to its trustee, and signed. */

import { encode } from "@msgpack/msgpack";
import { concatBytes, randomBytes } from "@noble/hashes/utils";
import {
  AEAD_AES_128_GCM,
  CipherSuite,
  KDF_HKDF_SHA256,
  KEM_DHKEM_X25519_HKDF_SHA256,
  NotSupportedError,
} from "hpke";
import { type Address, type Hex, hexToBytes } from "viem";
import { sign } from "viem/accounts";
import { FedWebError } from "../errors.js";
import type { Measurement } from "../prio3/measurement.js";
import { NONCE_BYTES, RANDOM_BYTES_PER_SHARE, shard } from "../prio3/shard.js";
import { breathe } from "../time.js";
import { reportHash, shareInfo } from "./binding.js";

export interface Enrolled {
  wallet: Address;
  sessionKey: Address;
  /** The wallet's, of the enrolment. */
  signature: Hex;
  sessionSecret: Hex;
}

export interface Report {
  hash: Hex;
  /** In MessagePack, as the server takes it. */
  body: Uint8Array;
}

export const suite = new CipherSuite(KEM_DHKEM_X25519_HKDF_SHA256, KDF_HKDF_SHA256, AEAD_AES_128_GCM);

export async function makeReport(
  measurement: Measurement,
  context: Hex,
  trusteeKeys: readonly Hex[],
  enrolled: Enrolled,
): Promise<Report> {
  const { wallet, sessionKey } = enrolled;
  const [nonce, random] = [
    randomBytes(NONCE_BYTES),
    randomBytes(trusteeKeys.length * RANDOM_BYTES_PER_SHARE),
  ];
  const { publicShare, inputShares } = await shard(measurement, hexToBytes(context), nonce, random);
  await breathe();
  const head = { context, wallet, nonce, publicShare };
  const sealed = await Promise.all(
    inputShares.map((share, at) => seal(share, trusteeKeys[at] as Hex, shareInfo(head, at))),
  );
  const hash = reportHash(head, sealed);
  const enrolment = {
    wallet: hexToBytes(wallet),
    session_key: hexToBytes(sessionKey),
    signature: hexToBytes(enrolled.signature),
  };
  await breathe();
  const signature = await sign({ hash, privateKey: enrolled.sessionSecret, to: "bytes" });
  return { hash, body: encode({ enrolment, nonce, public_share: publicShare, sealed, signature }) };
}

/** So that a browser which cannot seal, or a key that nothing can be sealed to, shows before the prompt. */
export async function checkSealing(trusteeKeys: readonly Hex[]): Promise<void> {
  await Promise.all(trusteeKeys.map((key) => seal(new Uint8Array(1), key, new Uint8Array())));
}

async function seal(plain: Uint8Array, key: Hex, info: Uint8Array): Promise<Uint8Array> {
  try {
    const recipient = await suite.DeserializePublicKey(hexToBytes(key));
    const { encapsulatedSecret, ciphertext } = await suite.Seal(recipient, plain, { info });
    return concatBytes(encapsulatedSecret, ciphertext);
  } catch (cause) {
    if (cause instanceof NotSupportedError || !globalThis.crypto?.subtle) {
      const message =
        "This page cannot encrypt with X25519. It needs https, and a browser from 2025 or later.";
      throw new FedWebError("unsupported", message, { cause });
    }
    throw new FedWebError("task", `Nothing can be sealed to the key ${key} on a trustee's card.`, { cause });
  }
}
