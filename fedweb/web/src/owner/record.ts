/** From a record's names to an answer. */

import type { Kind, Query } from "../chain/documents.js";
import { FedWebError } from "../errors.js";
import { histogram, type Measurement, multihotCountVec } from "../prio3/measurement.js";
import { held } from "./matching.js";

/** Stands for a name outside the catalogue, so that it still interrupts a sequence. */
export const GAP = -1;

// What Python calls white space, which is not what JavaScript does.
// biome-ignore lint/suspicious/noControlCharactersInRegex: the four separators are among it
const SPACES = /[\p{White_Space}\x1c-\x1f]+/gu;
const ALREADY_PLAIN = /^(?!0x)[!-~]+(?: [!-~]+)*$/i;
const INVISIBLE = " \0\ufeff\u200b\u200e\u200f\u2060";

/** A copy, so that what is sent is what the owner held when it was asked. */
export function checkedNames(given: unknown, argument: string): string[] {
  if (Array.isArray(given) && given.every((name) => typeof name === "string")) return [...given];
  throw new FedWebError("input", `\`${argument}\` takes a list of names, such as ["swap", "stake"].`);
}

/** Equal for two spellings of one name: accents composed, spaces evened out, an address in lower case. */
export function identity(spelling: string): string {
  if (ALREADY_PLAIN.test(spelling)) return spelling;
  const name = spelling.normalize("NFC").replace(SPACES, " ");
  let [start, end] = [0, name.length];
  while (start < end && INVISIBLE.includes(name.charAt(start))) start++;
  while (start < end && INVISIBLE.includes(name.charAt(end - 1))) end--;
  const trimmed = name.slice(start, end);
  return /^0x[0-9a-f]{40,}$/i.test(trimmed) ? trimmed.toLowerCase() : trimmed;
}

/** Each name's place in the catalogue, or `GAP`. Blank names are left out. Of two equal names the first counts. */
export function underCatalogue(names: readonly string[], catalogue: readonly string[]): number[] {
  const places = new Map(catalogue.map((name, at) => [identity(name), at] as const).reverse());
  return names.map(identity).flatMap((name) => (name ? (places.get(name) ?? GAP) : []));
}

/** Keeps `cap` of the ones at random. The bound holds whatever the draws are. */
export function withinCap(ones: readonly number[], cap: number): number[] {
  const ranks = ones.map(() => crypto.getRandomValues(new Uint32Array(1))[0] as number);
  const shuffled = [...ones.keys()].sort((one, other) => (ranks[one] as number) - (ranks[other] as number));
  return shuffled.slice(0, cap).map((at) => ones[at] as number);
}

export function widthOf({ form, edges, candidates }: Query): number {
  return { counts: candidates.length, histogram: edges.length + 1, table: 2 ** candidates.length }[form];
}

export function answer(kind: Kind, record: readonly number[], query: Query): Measurement {
  const { candidates, form, cap, edges } = query;
  const ones = held(kind, record, candidates);
  if (form === "table")
    return histogram(
      widthOf(query),
      ones.reduce((cell, at) => cell + 2 ** at, 0),
    );
  if (form === "histogram")
    return histogram(widthOf(query), edges.filter((edge) => edge <= ones.length).length);
  const most = Math.min(cap ?? candidates.length, candidates.length);
  return multihotCountVec(candidates.length, most, ones.length > most ? withinCap(ones, most) : ones);
}
