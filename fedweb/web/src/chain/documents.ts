/**
 * The documents of a drop-in task. Anyone can create a task, so they are untrusted. Each has exactly one
 * valid spelling, which leaves owner and trustee no room to read it differently. Decoding throws `Malformed`.
 */

import type { Hex } from "viem";
import { FedWebError } from "../errors.js";
import { ONE } from "../fraction.js";
import { breathe } from "../time.js";
import { card, checkCards } from "./cards.js";
import { checkFormat, site } from "./direct.js";
import { keccakOf } from "./keccak.js";
import {
  anything,
  demand,
  flag,
  fraction,
  hex,
  integer,
  list,
  Malformed,
  nullable,
  oneOf,
  optional,
  positiveFraction,
  type Read,
  type Reader,
  struct,
  text,
} from "./schema.js";

const FORMAT = 3;
const MOST_CANDIDATES = 20_000;

const count = (least: number) => integer(least, 2 ** 32 - 1);

const terms = struct({
  rules: struct({
    kind: oneOf("item", "itemset", "sequence", "funnel"),
    min_support: fraction,
    max_length: nullable(integer(1)),
    epsilon: positiveFraction,
    threat: anything,
    min_cohort: integer(1),
    planner: anything,
    drop_in: struct({
      trustees: integer(2, 5),
      expected_owners: count(1),
      delta: nullable(positiveFraction),
      paced: optional(flag),
    }),
  }),
  catalogue: list(text, 1),
  catalogue_from_records: flag,
  title: text,
  format: integer(2, FORMAT),
  trustees: list(card),
  ends: integer(),
  site: optional(site),
});

const pattern = (catalogueSize: number) => list(integer(0, catalogueSize - 1), 1);

function finding(catalogueSize: number) {
  const estimate = struct({ support: fraction, low: fraction, high: fraction });
  return struct({ pattern: pattern(catalogueSize), estimate });
}

function query(catalogueSize: number) {
  return struct({
    candidates: list(pattern(catalogueSize), 1, MOST_CANDIDATES),
    draws: list(struct({ group: count(0), start: count(0), count: count(1) }), 1),
    epsilon: positiveFraction,
    form: oneOf("counts", "histogram", "table"),
    cap: nullable(count(1)),
    edges: list(count(1), 0, MOST_CANDIDATES - 1),
    delta: optional(positiveFraction),
  });
}

/** With the hash of the document, which consent and reports are tied to. */
export type Terms = Read<typeof terms> & { hash: Hex };
export type Kind = Terms["rules"]["kind"];
export type Site = Read<typeof site>;
export type Query = Read<ReturnType<typeof query>>;
export type Finding = Read<ReturnType<typeof finding>>;

export async function decodeTerms(data: Uint8Array): Promise<Terms> {
  const found = await decode(data, (value, where) => {
    const { format, trustees } = struct({ format: integer(1), trustees: optional(anything) })(value, where);
    if (format > FORMAT) {
      throw new FedWebError(
        "task",
        `The task has format ${format}, and this client reads ${FORMAT}. Upgrade it.`,
      );
    }
    if (trustees === undefined) {
      throw new FedWebError(
        "input",
        "This is a live task, whose owners stay online. Use `fedweb join` for it.",
      );
    }
    return terms(value, where);
  });
  const { rules, catalogue, trustees, ends } = found;
  demand(!rules.min_support.exceeds(ONE), "min_support is above 1");
  demand(!rules.drop_in.delta || ONE.exceeds(rules.drop_in.delta), "delta is not below 1");
  demand(new Set(catalogue).size === catalogue.length, "the catalogue names an item twice");
  demand(trustees.length === rules.drop_in.trustees, "the rules count other trustees than there are cards");
  checkFormat(found);
  await checkCards(trustees, ends);
  return { ...found, hash: await keccakOf(data) };
}

/** What an owner needs of a round's opening. */
export interface Opening {
  query: Query;
  /** Of the document's bytes. The contract's hash depends on how they were cut into parts. */
  digest: Hex;
}

export async function decodeOpening(data: Uint8Array, catalogueSize: number): Promise<Opening> {
  const plan = struct({ pool: anything, queries: list(query(catalogueSize), 1, 1) });
  const window = struct({ opens: integer(), deadline: integer() });
  const opening = await decode(data, struct({ supply: anything, plan, window }));
  demand(opening.window.opens <= opening.window.deadline, "the round's deadline is before its opening");
  const found = opening.plan.queries[0] as Query;
  const { candidates, form, cap, edges, delta } = found;
  demand(new Set(candidates.map(String)).size === candidates.length, "the query names a candidate twice");
  demand(!delta || ONE.exceeds(delta), "the query's delta is not below 1");
  demand(
    form === "histogram" ? edges.length && cap === null : !edges.length,
    "cap and edges do not fit the form",
  );
  demand(
    edges.every((edge, at) => edge > (edges[at - 1] ?? 0)),
    "the histogram's edges do not rise",
  );
  return { query: found, digest: await keccakOf(data) };
}

/** The patterns of a task's conclusion, and the root that it ends with. */
export interface Result {
  findings: Finding[];
  /** Whether no candidate was left undecided. */
  complete: boolean;
  owners: number;
  root: Hex;
}

export async function decodeResult(data: Uint8Array, catalogueSize: number): Promise<Result> {
  const outcome = struct({ findings: list(finding(catalogueSize)), undecided: list(anything) });
  const fields = {
    supply: anything,
    outcome,
    owners: integer(),
    epsilon_spent: anything,
    patterns_root: hex(32),
  };
  const conclusion = await decode(data, struct(fields));
  const { findings, undecided } = conclusion.outcome;
  return { findings, complete: !undecided.length, owners: conclusion.owners, root: conclusion.patterns_root };
}

async function decode<T>(data: Uint8Array, read: Reader<T>): Promise<T> {
  const [spelling, value] = parseJson(data);
  await breathe();
  const document = read(value, "it");
  await breathe();
  demand(JSON.stringify(document) === spelling, "it is not in canonical form");
  await breathe();
  return document;
}

export function parseJson(data: Uint8Array): [spelling: string, value: unknown] {
  try {
    const spelling = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(data);
    return [spelling, JSON.parse(spelling)];
  } catch {
    throw new Malformed("it is not JSON");
  }
}
