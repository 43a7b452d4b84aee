/** FedWeb's contract: its storage, and the events that storage vouches for. */

import {
  type AbiEvent,
  type Address,
  type ContractFunctionArgs,
  type ContractFunctionName,
  type ContractFunctionReturnType,
  concat,
  decodeAbiParameters,
  decodeFunctionResult,
  encodeFunctionData,
  type Hex,
  hexToBytes,
  keccak256,
  parseAbi,
  toEventSelector,
  toHex,
} from "viem";
import { FedWebError } from "../errors.js";
import { keccakOf } from "./keccak.js";
import type { Node } from "./node.js";
import { demand } from "./schema.js";

/** Of the deployed code. Other code could claim anything. */
export const CODE_HASH = "0xb14d5af094a396e5a8f07b06bcfd4b9597194f65b46e102695881f92149f6dcb";
/** What solc appends by default, and no jump of that code reaches. */
const METADATA = /fea2646970667358221220[0-9a-f]{64}64736f6c6343[0-9a-f]{6}0033$/;
export const LONGEST_DOCUMENT = 64 * 2 ** 20;

const abi = parseAbi([
  "struct Document { bytes32[] parts; bytes tail; }",
  "struct Task { address aggregator; uint32 rounds; uint48 finalizedAt; address analyst; uint32 confirmations; uint48 createdAt; bytes32 eligibilityRoot; bytes32 termsHash; bytes32 conclusionHash; }",
  "struct Round { uint32 queries; uint48 openedAt; uint48 rosterAt; uint48 participationAt; uint48 closedAt; bytes32 openingHash; bytes32 rosterRoot; bytes32 membersHash; bytes32 participationRoot; bytes32 uploadsHash; bytes32 closingHash; bytes32 transcriptHash; }",
  "function getTask(uint256 task) view returns (Task)",
  "function getRound(uint256 task, uint32 round) view returns (Round)",
  "function publishedAt(bytes32 part) view returns (uint256)",
  "event PartPublished(bytes32 indexed part, bytes data)",
  "event TaskCreated(uint256 indexed task, address indexed analyst, address indexed aggregator, bytes32 eligibilityRoot, uint32 confirmations, Document terms)",
  "event RoundOpened(uint256 indexed task, uint32 indexed round, uint32 queries, Document opening)",
  "event TaskFinalized(uint256 indexed task, Document conclusion)",
]);

type Abi = typeof abi;
type View = ContractFunctionName<Abi, "view">;
export type EventName = Extract<Abi[number], { type: "event" }>["name"];

export type StoredTask = ContractFunctionReturnType<Abi, "view", "getTask">;
export type StoredRound = ContractFunctionReturnType<Abi, "view", "getRound">;

export interface Document {
  parts: readonly Hex[];
  tail: Hex;
}

interface Log {
  topics: Hex[];
  data: Hex;
  removed?: boolean;
}

export class Contract {
  constructor(
    readonly node: Node,
    readonly address: Address,
    readonly chainId: number,
  ) {}

  async check(): Promise<void> {
    const code = await this.node.request<Hex | null>("eth_getCode", this.address, "latest");
    if (code && keccak256(code.replace(METADATA, "") as Hex) === CODE_HASH) return;
    const found =
      code && code !== "0x" ? "is not FedWeb's contract, or is a later version of it" : "has no contract";
    throw new FedWebError(
      "input",
      `${this.address} on chain ${this.chainId} ${found}. Check the address and the chain.`,
    );
  }

  async view<Name extends View>(
    name: Name,
    ...args: ContractFunctionArgs<Abi, "view", Name> & readonly unknown[]
  ): Promise<ContractFunctionReturnType<Abi, "view", Name>> {
    const wanted = { abi, functionName: name, args };
    const call = { to: this.address, data: encodeFunctionData(wanted as never) };
    const data = await this.node.request<Hex>("eth_call", call, "latest");
    try {
      return decodeFunctionResult({ ...wanted, data } as never) as never;
    } catch (cause) {
      throw new FedWebError("node", `The node gave no answer to ${name} from ${this.address}.`, { cause });
    }
  }

  /** The document of the one such event in `block`, whose hash storage holds. */
  async document(name: EventName, block: number, hash: Hex, ...indexed: number[]): Promise<Document> {
    const document = (await this.#lastArgument(name, block, indexed)) as Document;
    if (hashOf(document.parts, await keccakOf(hexToBytes(document.tail))) !== hash)
      throw incomplete(name, block);
    return document;
  }

  /** Throws `Malformed` when too long: naming one part many times costs little. */
  async assemble({ parts, tail }: Document): Promise<Uint8Array> {
    const pieces = [];
    let length = tail.length / 2 - 1;
    for (const part of parts) {
      const block = Number(await this.view("publishedAt", part));
      const piece = hexToBytes((await this.#lastArgument("PartPublished", block, [BigInt(part)])) as Hex);
      if ((await keccakOf(piece)) !== part) throw incomplete("PartPublished", block);
      pieces.push(piece);
      length += piece.length;
      demand(length <= LONGEST_DOCUMENT, "it is longer than 64 MiB");
    }
    return concat([...pieces, hexToBytes(tail)]);
  }

  async #lastArgument(name: EventName, block: number, indexed: (number | bigint)[]): Promise<unknown> {
    const event = abi.find((item) => item.name === name) as AbiEvent;
    const topics = [toEventSelector(event), ...indexed.map((each) => toHex(each, { size: 32 }))];
    const wanted = { address: this.address, topics, fromBlock: toHex(block), toBlock: toHex(block) };
    const logs = await this.node.request<Log[]>("eth_getLogs", wanted);
    try {
      const log = logs.find(
        (each) => !each.removed && topics.every((topic, at) => each.topics[at] === topic),
      );
      const inData = event.inputs.filter((input) => !input.indexed);
      return decodeAbiParameters(inData, log?.data ?? "0x").at(-1);
    } catch {
      throw incomplete(name, block);
    }
  }
}

/** What storage holds of a document, from the hashes of its parts and of its tail. */
export function hashOf(parts: readonly Hex[], tail: Hex): Hex {
  return keccak256(concat([...parts, tail]));
}

function incomplete(name: string, block: number): FedWebError {
  return new FedWebError(
    "node",
    `The contract's storage shows a ${name} event in block ${block}, but the node left it out or altered it. ` +
      "Use a node that serves all logs of old blocks.",
  );
}
