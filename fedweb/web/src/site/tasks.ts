/** A site's tasks. Its server says where to look, and only what the contract's storage vouches for is believed. */

import type { Address } from "viem";
import type { Contract } from "../chain/contract.js";
import type { Site } from "../chain/documents.js";
import { isLoopback, secureUrl } from "../chain/node.js";
import { openContract, parseAddress, readTask, type TaskOptions, type TaskReader } from "../chain/reader.js";
import { anything, integer, list, struct } from "../chain/schema.js";
import { FedWebError } from "../errors.js";
import { Asked } from "../owner/asked.js";
import { taskKey } from "../owner/ledger.js";
import type { Limits } from "../owner/limits.js";
import { widthOf } from "../owner/record.js";
import { Server } from "../owner/server.js";
import { type Offer, offerOf } from "./consent.js";
import { type Period, periodOf } from "./events.js";
import type { Cost } from "./ledger.js";

const MOST_LISTED = 300;
/** For one period, and no less than `fedweb up` allows. More could keep the page too busy to be on time. */
const MOST_QUESTIONS = 16;
const MOST_CELLS = 3000;

const listing = struct({
  starts: integer(),
  every: integer(1),
  own_trustees: anything,
  tasks: list(struct({ task: integer(1), period: integer() }), 0, MOST_LISTED),
});

/** What a page pins. */
export interface SiteAddress extends Omit<TaskOptions, "task"> {
  /** The address of `fedweb up`. */
  server: string;
  /** The wallet that makes the site's tasks. */
  analyst: string;
}

export interface SiteTask {
  key: string;
  reader: TaskReader;
  server: Server;
  asked: Asked;
  offer: Offer;
  cost: Cost;
}

export class SiteReader {
  readonly server: Server;
  readonly analyst: Address;
  /** Names the site in the browser's store. */
  readonly key: string;
  readonly onLoopback: boolean;
  /** On the server's word, which is safe to take: it can only warn. */
  ownTrustees = false;
  #checked: Contract | undefined;
  #tasks: SiteTask[] = [];

  constructor(private readonly where: SiteAddress) {
    this.server = new Server(where?.server, where?.signal);
    this.analyst = parseAddress(where.analyst, "analyst");
    this.key = `site/${parseAddress(where.contract, "contract")}/${this.analyst}`;
    this.onLoopback = typeof where.rpc === "string" && isLoopback(secureUrl(where.rpc, "rpc"));
  }

  async read(task: number): Promise<{ reader: TaskReader; server: Server; site: Site }> {
    const server = new Server(`${this.server.url}/tasks/${task}`, this.where.signal, true);
    const reader = await readTask(await this.#contract(), task, server);
    const { analyst, terms } = reader.task;
    if (analyst !== this.analyst || !terms.site) {
      throw new FedWebError("server", `The server lists task ${task}, which is not of this analyst's site.`);
    }
    return { reader, server, site: terms.site };
  }

  /** The tasks that the server lists for the periods that are `wanted`, and why any of them was left out. */
  async open(wanted: (period: Period) => boolean, limits: Limits): Promise<[SiteTask[], unknown[]]> {
    const listed = await this.server.get("/v1/site", listing);
    this.ownTrustees = listed.own_trustees === true;
    const numbers = listed.tasks
      .filter(({ period }) => wanted(periodOf(listed, period)))
      .map(({ task }) => task);
    const faults: unknown[] = [];
    if (numbers.length) await this.#contract();
    const find = (number: number) =>
      this.#tasks.find(({ reader }) => reader.task.ref.task === number) ??
      this.#task(number, limits).catch((fault) => {
        faults.push(fault);
        return [];
      });
    this.#tasks = (await Promise.all([...new Set(numbers)].map(find))).flat();
    const tasks: SiteTask[] = [];
    // By the chain's word too. If a page held a task before its period began, an event could set it going.
    for (const task of this.#tasks.filter(({ cost }) => wanted(cost.period))) {
      if (fitsBeside(tasks, task)) tasks.push(task);
      else faults.push(new FedWebError("limits", "The site asks more in one period than a page answers."));
    }
    return [tasks, faults];
  }

  async #contract(): Promise<Contract> {
    this.#checked ??= await openContract(this.where);
    return this.#checked;
  }

  async #task(number: number, limits: Limits): Promise<SiteTask> {
    const { reader, server, site } = await this.read(number);
    const { terms } = reader.task;
    const { rules } = terms;
    const offer = offerOf(reader.task, site, this.onLoopback);
    limits.check({
      ...terms,
      rules: { ...rules, epsilon: site.epsilon, drop_in: { ...rules.drop_in, delta: site.delta } },
    });
    const round = await reader.round(1);
    if (!round.openedAt) throw new FedWebError("server", `Task ${number} takes no reports yet.`);
    const cost = {
      period: periodOf(site, site.period),
      epsilon: String(rules.epsilon),
      delta: String(rules.drop_in.delta ?? 0),
      ends: terms.ends,
    };
    return {
      key: taskKey(reader.task),
      reader,
      server,
      asked: await Asked.in(reader, 1, round),
      offer,
      cost,
    };
  }
}

function fitsBeside(others: readonly SiteTask[], task: SiteTask): boolean {
  const all = [task, ...others.filter(({ cost }) => cost.period.from === task.cost.period.from)];
  const cells = all.reduce((sum, { asked }) => sum + widthOf(asked.query), 0);
  return all.length <= MOST_QUESTIONS && cells <= MOST_CELLS;
}
