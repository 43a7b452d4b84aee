import { FedWebError, reasonOf } from "../errors.js";
import { timeLimited, unlessAborted } from "../time.js";

/** A wallet or a node, as EIP-1193 has it. */
export interface Provider {
  // biome-ignore lint/suspicious/noExplicitAny: libraries type their own providers method by method
  request(call: any): Promise<unknown>;
}

const ANSWER_SECONDS = 60;

/** Where the chain is read. */
export class Node {
  readonly #provider: Provider;

  constructor(
    source: Provider | string,
    readonly signal?: AbortSignal,
  ) {
    this.#provider = typeof source === "string" ? overHttp(source, signal) : source;
  }

  async request<T>(method: string, ...params: unknown[]): Promise<T> {
    try {
      const ask = (signal: AbortSignal) => unlessAborted(this.#provider.request({ method, params }), signal);
      return (await timeLimited(ANSWER_SECONDS, this.signal, ask)) as T;
    } catch (cause) {
      this.signal?.throwIfAborted();
      throw new FedWebError("node", `The chain cannot be read (${method}): ${reasonOf(cause)}`, { cause });
    }
  }

  async chainId(): Promise<number> {
    return Number(await this.request("eth_chainId"));
  }

  /** The next block's time, roughly: an idle devnet's last block is old. */
  async now(): Promise<number> {
    const block = await this.request<{ timestamp: string } | null>("eth_getBlockByNumber", "latest", false);
    return Math.max(Number(block?.timestamp ?? 0), Date.now() / 1000);
  }
}

function overHttp(url: string, signal?: AbortSignal): Provider {
  secureUrl(url, "rpc");
  return {
    async request(call) {
      const body = JSON.stringify({ jsonrpc: "2.0", id: 1, ...call });
      const answer = await fetch(url, {
        method: "POST",
        headers: { "content-type": "application/json" },
        body,
        signal,
      });
      const { result, error } = await answer.json().catch(() => ({ error: `HTTP ${answer.status}` }));
      if (error) throw error;
      return result;
    },
  };
}

export function isLoopback({ hostname }: URL): boolean {
  return /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);
}

/** Undefined unless it is an http or https address. In a page it may be relative. */
export function webUrl(given: unknown): URL | undefined {
  try {
    const url = new URL(given as string, globalThis.location?.href);
    return given && typeof given === "string" && /^https?:$/.test(url.protocol) ? url : undefined;
  } catch {
    return undefined;
  }
}

/** The address is not echoed, since a node's often holds a key. */
export function secureUrl(given: string, name: string): URL {
  const url = webUrl(given);
  if (!url || url.username) {
    throw new FedWebError(
      "input",
      `\`${name}\` takes an https:// address, or an http:// one on this machine.`,
    );
  }
  if (url.protocol === "http:" && !isLoopback(url)) {
    throw new FedWebError(
      "input",
      `Over plain http, anyone could pose as ${url.host}. Use https:// for \`${name}\`.`,
    );
  }
  return url;
}
