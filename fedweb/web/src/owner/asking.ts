/** Requests to a wallet, which may refuse in many spellings, want to be connected first, or never answer. */

import type { Provider } from "../chain/node.js";
import { FedWebError, reasonOf } from "../errors.js";
import { unlessAborted } from "../time.js";

/** EIP-1193's, WalletConnect's four, and that of ethers. */
const REFUSED = [4001, 5000, 5001, 5002, 5003, "ACTION_REJECTED"];
export const UNAUTHORIZED = 4100;
export const PROMPT_SECONDS = 300;
const GLANCE_SECONDS = 10;

export class Silence extends FedWebError {}

/** A request that may prompt. It has no time limit of its own. */
export async function ask(provider: Provider, method: string, ...params: unknown[]): Promise<unknown> {
  try {
    return await request(provider, method, params);
  } catch (error) {
    if (method === "eth_requestAccounts" || !hasCode(error, UNAUTHORIZED)) throw error;
    await request(provider, "eth_requestAccounts", []);
    return request(provider, method, params);
  }
}

/** A request that never prompts. */
export function glance(provider: Provider, method: string): Promise<unknown> {
  return inTime(request(provider, method, []), GLANCE_SECONDS);
}

export function inTime<T>(answer: Promise<T>, seconds = PROMPT_SECONDS, signal?: AbortSignal): Promise<T> {
  let timer: ReturnType<typeof setTimeout>;
  const silence = new Promise<never>((_, reject) => {
    const said = `The wallet has not answered in ${seconds} seconds. Open it, and try again.`;
    timer = setTimeout(() => reject(new Silence("wallet", said)), seconds * 1000);
  });
  return unlessAborted(Promise.race([answer, silence]), signal).finally(() => clearTimeout(timer));
}

export function failure(doing: string, cause: unknown): FedWebError {
  return REFUSED.some((code) => hasCode(cause, code))
    ? new FedWebError("declined", "You declined in the wallet. Nothing was sent.", { cause })
    : new FedWebError("wallet", `The wallet failed at ${doing}: ${reasonOf(cause)}`, { cause });
}

/** Libraries and mobile wallets wrap the wallet's own error in theirs. */
export function hasCode(thrown: unknown, wanted: number | string, depth = 8): boolean {
  const { code, cause, data } = (thrown ?? {}) as {
    code?: unknown;
    cause?: unknown;
    data?: { originalError?: unknown };
  };
  return code === wanted || (depth > 0 && hasCode(cause ?? data?.originalError, wanted, depth - 1));
}

async function request(provider: Provider, method: string, params: unknown[]): Promise<unknown> {
  try {
    return await provider.request({ method, params });
  } catch (cause) {
    throw failure(method, cause);
  }
}
