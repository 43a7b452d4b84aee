/**
 * Which candidates a record holds. The aggregator picks them, so the time that this takes must stay within
 * the record's length plus theirs, or it could outlast a report's slot and tell something of the record.
 */

import type { Kind } from "../chain/documents.js";

type Pattern = readonly number[];

/** The rising positions of the candidates that `record` holds. */
export function held(kind: Kind, record: Pattern, candidates: readonly Pattern[]): number[] {
  const matcher = { item: subsetsOf, itemset: subsetsOf, sequence: runsIn, funnel: reachedBy }[kind];
  const holds = matcher(record, candidates);
  return [...holds.keys()].filter((at) => holds[at]);
}

function subsetsOf(record: Pattern, candidates: readonly Pattern[]): boolean[] {
  const items = new Set(record);
  return candidates.map((candidate) => candidate.every((item) => items.has(item)));
}

/** In order, with anything between the steps. A funnel's terms fix its few candidates. */
function reachedBy(record: Pattern, candidates: readonly Pattern[]): boolean[] {
  return candidates.map(
    (steps) =>
      record.reduce((reached, item) => reached + Number(item === steps[reached]), 0) === steps.length,
  );
}

/** The beginning of some candidate. */
class Prefix {
  readonly longer = new Map<number, Prefix>();
  /** Its longest proper suffix that is a prefix too. The empty prefix has none. */
  suffix: Prefix | undefined;
  seen = false;

  /** The longest prefix with which this, followed by `item`, ends. */
  after(item: number): Prefix {
    let at: Prefix = this;
    while (at.suffix && !at.longer.has(item)) at = at.suffix;
    return at.longer.get(item) ?? at;
  }

  extended(item: number): Prefix {
    const next = this.longer.get(item) ?? new Prefix();
    this.longer.set(item, next);
    return next;
  }
}

/** Aho and Corasick's automaton. */
function runsIn(record: Pattern, candidates: readonly Pattern[]): boolean[] {
  const empty = new Prefix();
  const ends = candidates.map((candidate) => candidate.reduce((at, item) => at.extended(item), empty));
  const shortestFirst = [empty];
  for (const prefix of shortestFirst) {
    for (const [item, next] of prefix.longer) {
      next.suffix = prefix.suffix?.after(item) ?? empty;
      shortestFirst.push(next);
    }
  }
  let at = empty;
  for (const item of record) {
    at = at.after(item);
    at.seen = true;
  }
  for (const { seen, suffix } of shortestFirst.reverse()) if (seen && suffix) suffix.seen = true;
  return ends.map((end) => end.seen);
}
