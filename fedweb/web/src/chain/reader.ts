/** Reads a drop-in task from the chain, and checks every document against the contract's storage. */

import { type Address, getAddress, type Hex, isAddress } from "viem";
import { FedWebError } from "../errors.js";
import { sleep } from "../time.js";
import { Contract, type StoredRound, type StoredTask } from "./contract.js";
import { checkQuery } from "./direct.js";
import {
  decodeOpening,
  decodeResult,
  decodeTerms,
  type Opening,
  type Result,
  type Terms,
} from "./documents.js";
import { Node, type Provider } from "./node.js";
import { Malformed } from "./schema.js";
import type { TaskRef } from "./signatures.js";
import { type DocumentServer, Source } from "./source.js";

/** How often to read while blocks are reverted, or a node's logs trail its state. */
const ATTEMPTS = 3;

export interface TaskOptions {
  /** An EIP-1193 provider. It reads the chain, unless `rpc` is given. */
  provider?: Provider;
  /** A node to read the chain from. */
  rpc?: string | Provider;
  /** The id of the chain to insist on. On another, the same address can hold a task with other trustees. */
  chain?: number | bigint | string;
  contract: string;
  task: number | bigint | string;
  signal?: AbortSignal;
}

export interface Task extends StoredTask {
  ref: TaskRef;
  terms: Terms;
}

export interface OpenRound {
  number: number;
  stored: StoredRound;
}

/** `server` spares the node's logs, which public nodes refuse once they are old. */
export async function openTask(options: TaskOptions, server?: DocumentServer): Promise<TaskReader> {
  const task = Number(options.task);
  if (!Number.isSafeInteger(task) || task < 1) {
    throw new FedWebError("input", "`task` takes a task's number. Tasks count from 1.");
  }
  return readTask(await openContract(options), task, server);
}

export async function openContract(options: Omit<TaskOptions, "task">): Promise<Contract> {
  const source = options.rpc ?? options.provider;
  if (typeof source !== "string" && typeof source?.request !== "function") {
    throw new FedWebError("input", "Give an EIP-1193 `provider`, or the address of a node as `rpc`.");
  }
  const [node, address] = [new Node(source, options.signal), parseAddress(options.contract, "contract")];
  const chainId = await node.chainId();
  if (options.chain !== undefined && Number(options.chain) !== chainId) {
    throw new FedWebError("input", `\`chain\` is ${options.chain}, and the node serves chain ${chainId}.`);
  }
  const contract = new Contract(node, address, chainId);
  await contract.check();
  return contract;
}

export function readTask(contract: Contract, task: number, server?: DocumentServer): Promise<TaskReader> {
  const ref = { chainId: contract.chainId, contract: contract.address, task };
  const source = new Source(contract, task, server);
  return steadily(contract.node, async () => {
    const stored = await contract.view("getTask", BigInt(task));
    if (!stored.createdAt)
      throw new FedWebError("input", `The contract at ${ref.contract} has no task ${task}.`);
    const terms = await read(`The terms of task ${task} are`, async () =>
      decodeTerms((await source.terms(stored)).data),
    );
    return new TaskReader(contract, { ...stored, ref, terms }, source);
  });
}

export class TaskReader {
  constructor(
    readonly contract: Contract,
    readonly task: Task,
    private readonly source: Source,
  ) {}

  /** What storage holds of the task now. */
  stored(): Promise<StoredTask> {
    return this.contract.view("getTask", BigInt(this.task.ref.task));
  }

  round(number: number): Promise<StoredRound> {
    return this.contract.view("getRound", BigInt(this.task.ref.task), number);
  }

  opening(number: number, round: StoredRound): Promise<Opening> {
    const { terms } = this.task;
    return steadily(this.contract.node, () =>
      read(`The opening of round ${number} is`, async () => {
        const { data } = await this.source.opening(number, round);
        const opening = await decodeOpening(data, terms.catalogue.length);
        checkQuery(opening.query, terms);
        return opening;
      }),
    );
  }

  /** Undefined until the task is finalized. */
  result(): Promise<(Result & { parts: readonly Hex[] }) | undefined> {
    return steadily(this.contract.node, async () => {
      const stored = await this.stored();
      if (!stored.finalizedAt) return undefined;
      return read("The task's conclusion is", async () => {
        const { data, parts } = await this.source.conclusion(stored);
        return { ...(await decodeResult(data, this.task.terms.catalogue.length)), parts };
      });
    });
  }

  /** The round that takes reports. Between two rounds there is none. Throws once the task has ended. */
  async openRound(): Promise<OpenRound | undefined> {
    return (await this.standing()).open;
  }

  hasEnded(): Promise<boolean> {
    return this.standing().then(
      () => false,
      (error) => error?.code === "ended" || Promise.reject(error),
    );
  }

  /** The open round, with what storage held of the task just before. */
  standing(): Promise<{ open?: OpenRound; stored: StoredTask }> {
    const { node } = this.contract;
    const { ref, terms, termsHash } = this.task;
    return steadily(node, async () => {
      if ((await node.chainId()) !== ref.chainId) {
        throw new FedWebError(
          "wallet",
          `The wallet has left chain ${ref.chainId}, where the task is. Switch back.`,
        );
      }
      const [task, now] = await Promise.all([this.stored(), node.now()]);
      if (task.termsHash !== termsHash) {
        throw new FedWebError(
          "task",
          `Task ${ref.task} is no longer on the chain with the terms that you saw.`,
        );
      }
      if (task.finalizedAt || now >= terms.ends) {
        throw new FedWebError("ended", `Task ${ref.task} has ended, and takes no more reports.`);
      }
      const stored = await this.round(task.rounds);
      const isOpen = stored.openedAt && !stored.rosterAt;
      return { open: isOpen ? { number: task.rounds, stored } : undefined, stored: task };
    });
  }
}

/** Mixed case must pass its checksum, which catches typing slips. What was typed may be a key: never echo it. */
export function parseAddress(typed: unknown, name: string): Address {
  if (typeof typed === "string" && isAddress(typed.trim())) return getAddress(typed.trim());
  throw new FedWebError(
    "input",
    `\`${name}\` is not an address: expected 0x and 40 hex digits, with a valid checksum.`,
  );
}

async function read<T>(subject: string, decode: () => Promise<T>): Promise<T> {
  try {
    return await decode();
  } catch (error) {
    throw error instanceof Malformed
      ? new FedWebError("task", `${subject} invalid: ${error.message}.`)
      : error;
  }
}

async function steadily<T>(node: Node, work: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await work();
    } catch (error) {
      if (attempt === ATTEMPTS || !(error instanceof FedWebError && error.code === "node")) throw error;
      await sleep(attempt / 2, node.signal);
    }
  }
}
