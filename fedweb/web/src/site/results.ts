/** A site's results, period by period. The server only says which tasks to read. */

import type { Address } from "viem";
import type { Kind } from "../chain/documents.js";
import { integer, list, struct, text } from "../chain/schema.js";
import { FedWebError } from "../errors.js";
import { now, periodOf } from "./events.js";
import { type SiteAddress, SiteReader } from "./tasks.js";

const PAGE = 1000;

const listing = struct({
  periods: list(
    struct({ period: integer(), tasks: list(struct({ task: integer(1), question: text })) }),
    0,
    PAGE,
  ),
});

export interface ResultsOptions extends SiteAddress {
  /** Its name in fedweb.toml. */
  question: string;
  /** Read only so many of the latest periods that have this question. */
  last?: number;
}

export interface PeriodResult {
  period: number;
  /** Null for a period that passed without a task, as while the server was down. */
  task: number | null;
  /** In Unix time. */
  starts: number;
  ends: number;
  /** Null until the task is finalized. */
  result: {
    format: 1;
    kind: Kind;
    /** False if the task ended without figures, as when nobody came or a trustee never answered. */
    complete: boolean;
    /** By falling support, or a funnel's steps. `support` is a share of `owners`, and `interval` holds it with a chance of 95%. */
    patterns: { items: string[]; support: number; interval: [low: number, high: number] }[];
    owners: number;
    chain_id: number;
    contract: Address;
    task: number;
  } | null;
}

/** Oldest first. Each is checked against the contract's storage, but a server could leave a period out. */
export async function results(options: ResultsOptions): Promise<PeriodResult[]> {
  const site = new SiteReader(options);
  const { question, last = Number.POSITIVE_INFINITY } = options;
  const found: PeriodResult[] = [];
  for (let before: number | undefined; ; ) {
    const { periods } = await site.server.get(
      `/v1/site/periods?limit=${PAGE}${before ? `&before=${before}` : ""}`,
      listing,
    );
    for (const { period, tasks } of periods) {
      const task = tasks.find((each) => each.question === question)?.task;
      if (!task || found.length >= last) continue;
      if (found[0] && period >= found[0].period) {
        throw new FedWebError("server", "The server lists a period twice, or out of order.");
      }
      const read = await resultOf(site, task, question, period);
      found.unshift(read, ...missed(read, periods));
    }
    const oldest = periods[PAGE - 1]?.period;
    if (!oldest || oldest >= (before ?? Number.POSITIVE_INFINITY) || found.length >= last) break;
    before = oldest;
  }
  if (!found.length)
    throw new FedWebError("input", `The site has asked no question ${JSON.stringify(question)}.`);
  return found.slice(-last);
}

/** The periods right after `read` that have passed with no task at all, on its grid. */
function missed(read: PeriodResult, listed: readonly { period: number; tasks: unknown[] }[]): PeriodResult[] {
  const bare = new Set(listed.filter(({ tasks }) => !tasks.length).map(({ period }) => period));
  const [every, found] = [read.ends - read.starts, [] as PeriodResult[]];
  const latest = Math.max(...listed.map(({ period, tasks }) => (tasks.length ? period : 0)));
  for (let period = read.period + 1; bare.has(period); period++) {
    const starts = read.starts + (period - read.period) * every;
    if (period > latest && starts + every > now()) break;
    found.push({ period, task: null, starts, ends: starts + every, result: null });
  }
  return found;
}

async function resultOf(
  from: SiteReader,
  task: number,
  question: string,
  period: number,
): Promise<PeriodResult> {
  const { reader, site } = await from.read(task);
  if (site.question !== question || site.period !== period) {
    throw new FedWebError(
      "server",
      `The server lists task ${task} under another question or period than the chain.`,
    );
  }
  const { ref, terms } = reader.task;
  const { kind } = terms.rules;
  const { from: starts, until: ends } = periodOf(site, period);
  const concluded = await reader.result();
  if (!concluded) return { period, task, starts, ends, result: null };
  const patterns = concluded.findings.map(({ pattern, estimate: { support, low, high } }) => {
    const items = pattern.map((item) => terms.catalogue[item] as string);
    const interval: [number, number] = [low.toNumber(), high.toNumber()];
    return { items: kind === "funnel" ? items : items.sort(), support: support.toNumber(), interval };
  });
  const names = (pattern: { items: string[] }) => pattern.items.join("\0");
  patterns.sort((one, other) =>
    kind === "funnel"
      ? one.items.length - other.items.length
      : other.support - one.support || (names(one) < names(other) ? -1 : 1),
  );
  const where = { chain_id: ref.chainId, contract: ref.contract, task };
  return {
    period,
    task,
    starts,
    ends,
    result: { format: 1, kind, complete: concluded.complete, patterns, owners: concluded.owners, ...where },
  };
}
