/** A signer's one signature for a task, by which a session key signs its reports. */

import type { Hex } from "viem";
import { generatePrivateKey, privateKeyToAddress, signTypedData } from "viem/accounts";
import type { TaskReader } from "../chain/reader.js";
import { breathe } from "../time.js";
import { enrolmentData } from "./binding.js";
import type { Enrolled } from "./report.js";
import { signed, type Wallet } from "./wallet.js";

/** With the same `sessionSecret` the wallet is shown the same message, which a Safe's later signers need. */
export async function enrol(
  { task, contract }: TaskReader,
  wallet: Wallet,
  sessionSecret: Hex = generatePrivateKey(),
): Promise<Enrolled> {
  await breathe();
  const sessionKey = privateKeyToAddress(sessionSecret);
  await breathe();
  const data = enrolmentData(task, wallet.address, sessionKey);
  const signature = await signed(wallet, data, contract.node, task.terms.format);
  return { wallet: wallet.address, sessionKey, signature, sessionSecret };
}

/** A fresh key that stands where a wallet does. It signs one enrolment, and is forgotten. */
export function pseudonym(): Wallet {
  const privateKey = generatePrivateKey();
  return { address: privateKeyToAddress(privateKey), sign: (data) => signTypedData({ ...data, privateKey }) };
}
