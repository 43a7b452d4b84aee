/** The aggregator's server as an owner sees it. It is told things, and is believed in nothing. */

import { decode } from "@msgpack/msgpack";
import { type Address, bytesToHex, concat, type Hex, hexToBytes } from "viem";
import { LONGEST_DOCUMENT } from "../chain/contract.js";
import { parseJson } from "../chain/documents.js";
import { secureUrl } from "../chain/node.js";
import type { Task } from "../chain/reader.js";
import { demand, flag, hex, integer, list, type Reader, spelled, struct, text } from "../chain/schema.js";
import type { TaskRef } from "../chain/signatures.js";
import { FedWebError, reasonOf } from "../errors.js";
import { timeLimited } from "../time.js";

const ANSWER_SECONDS = 90;
/** Shorter, since the node's logs may have a document too. */
const DOCUMENT_SECONDS = 20;
const LARGEST_ANSWER = 2 ** 20;
const TRY_AGAIN = [0, 408, 429, 500, 502, 503, 504];
/** Neither a cookie nor the page's address: either could tell more than the wallet does. */
export const BARE = {
  credentials: "omit",
  referrerPolicy: "no-referrer",
  cache: "no-store",
  redirect: "error",
} as const;

const standing = struct({ chain_id: integer(), contract: text, task: integer() });
const problem = struct({ error: text, detail: text });
const proofs = list(
  struct({
    round: integer(1, 2 ** 32 - 1),
    query: integer(),
    receipt_hash: hex(32),
    proof: list(hex(32), 0, 64),
  }),
);

const bytes = spelled<Hex>("0x and hex digits", /^0x[0-9a-f]*$/);
const cutDocument = struct({ parts: list(bytes, 0, 2 ** 16), tail: bytes });

const signatureBytes: Reader<Hex> = (value) => {
  demand(value instanceof Uint8Array && value.length === 65, "the acknowledgement has no signature");
  return bytesToHex(value);
};
/** The rest of it must be what the owner expects, or the signature fails. */
const acknowledgement = struct({ signature: signatureBytes });

interface Answer {
  /** 0 if the server gave none. */
  status: number;
  body: Uint8Array;
}

/** The server is away or busy, so that the same call may do better later. */
export class ServerAway extends FedWebError {}

export function ineligible(wallet: Address): FedWebError {
  return new FedWebError("ineligible", `${wallet} is not on this task's allowlist.`);
}

export class Server {
  readonly url: string;

  constructor(
    url: string,
    readonly signal?: AbortSignal,
    readonly alone = false,
  ) {
    const { origin, pathname } = secureUrl(url, "server");
    this.url = origin + pathname.replace(/\/+$/, "");
  }

  async task(): Promise<TaskRef> {
    const { chain_id, contract, task } = await this.get("/v1/task", standing);
    return { chainId: chain_id, contract: contract as Address, task };
  }

  /** Makes sure that the server runs this task. */
  async greet(ref: TaskRef): Promise<void> {
    const { chainId, contract, task } = await this.task();
    if (chainId !== ref.chainId || contract !== ref.contract || task !== ref.task) {
      const other = `task ${task} of contract ${contract.slice(0, 42)} on chain ${chainId}`;
      throw new FedWebError("input", `The server at ${this.url} runs ${other}, not this one.`);
    }
  }

  /** The aggregator's signature, or the code of a refusal that the owner knows what to do about. */
  async send<Code extends string>(
    round: number,
    report: Uint8Array,
    expected: Code[],
    keepalive = false,
  ): Promise<{ signature: Hex } | Code> {
    const headers = { "content-type": "application/msgpack" };
    const request = { method: "PUT", headers, body: report as Uint8Array<ArrayBuffer>, keepalive };
    const answer = await this.#call(`/v1/rounds/${round}/report`, request);
    const refusal = answer.status !== 200 && expected.find((code) => code === problemIn(answer).error);
    return refusal || this.#read(answer, (body) => acknowledgement(decode(body), "it"));
  }

  async acknowledgement(reportHash: Hex): Promise<{ signature: Hex } | undefined> {
    const answer = await this.#call(`/v1/acknowledgements/${reportHash}`);
    return answer.status === 404
      ? undefined
      : this.#read(answer, (body) => acknowledgement(decode(body), "it"));
  }

  async document(path: string): Promise<Uint8Array[]> {
    const largest = 2 * LONGEST_DOCUMENT + LARGEST_ANSWER;
    const answer = await this.#call(`/v1/documents/${path}`, {}, DOCUMENT_SECONDS, largest);
    const { parts, tail } = this.#json(answer, cutDocument);
    return [...parts, tail].map((piece) => hexToBytes(piece));
  }

  /** Throws if the wallet is not on the task's allowlist. A server of version 0.2 cannot say beforehand. */
  async requireEligible({ eligibilityRoot }: Task, wallet: Address): Promise<void> {
    if (!Number(eligibilityRoot)) return;
    const answer = await this.#call(`/v1/eligibility/${wallet}`);
    if (answer.status !== 404 && !this.#json(answer, struct({ eligible: flag })).eligible)
      throw ineligible(wallet);
  }

  async proofs(wallet: Address): Promise<ReturnType<typeof proofs>> {
    return this.get(`/v1/proofs/${wallet}`, proofs);
  }

  async get<T>(path: string, read: Reader<T>): Promise<T> {
    return this.#json(await this.#call(path), read);
  }

  #json<T>(answer: Answer, read: Reader<T>): T {
    return this.#read(answer, (body) => read(parseJson(body)[1], "it"));
  }

  #read<T>(answer: Answer, read: (body: Uint8Array) => T): T {
    if (answer.status !== 200) {
      throw new FedWebError("server", `The server at ${this.url} refused: ${problemIn(answer).detail}`);
    }
    try {
      return read(answer.body);
    } catch (cause) {
      throw new FedWebError(
        "server",
        `The server at ${this.url} does not speak FedWeb's API: ${reasonOf(cause)}.`,
      );
    }
  }

  async #call(
    path: string,
    request: RequestInit = {},
    seconds = ANSWER_SECONDS,
    largest = LARGEST_ANSWER,
  ): Promise<Answer> {
    const answer = await timeLimited(seconds, this.signal, async (signal) => {
      const response = await fetch(this.url + path, { ...request, ...BARE, signal });
      return { status: response.status, body: await bodyOf(response, largest) };
    }).catch(() => ({ status: 0, body: new Uint8Array() }));
    this.signal?.throwIfAborted();
    if (!TRY_AGAIN.includes(answer.status)) return answer;
    const hint =
      answer.status || !("document" in globalThis) ? "" : " It may not allow this site (--allow-origin).";
    throw new ServerAway(
      "server",
      `Cannot reach the server at ${this.url}: ${problemIn(answer).detail}${hint}`,
    );
  }
}

/** Cut off beyond `largest`, so that it fails to decode. */
export async function bodyOf(response: Response, largest = LARGEST_ANSWER): Promise<Uint8Array> {
  const [stream, chunks] = [response.body?.getReader(), [new Uint8Array()]];
  for (let length = 0; stream && length <= largest; ) {
    const { value } = await stream.read();
    if (!value) break;
    length += value.length;
    chunks.push(value);
  }
  await stream?.cancel();
  return concat(chunks);
}

function problemIn({ status, body }: Answer): { error: string; detail: string } {
  try {
    const { error, detail } = problem(parseJson(body)[1], "it");
    return { error, detail: detail.slice(0, 300).replace(/\p{C}/gu, "\ufffd") };
  } catch {
    return {
      error: "",
      detail: status ? `it answered HTTP ${status}, and not as FedWeb does.` : "it does not answer.",
    };
  }
}
