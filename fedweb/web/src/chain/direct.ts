/** What format 3 adds to a task's documents: direct tasks with their one query, pacing, and a site's fields. */

import { ONE, ZERO } from "../fraction.js";
import type { Query, Terms } from "./documents.js";
import { demand, integer, nullable, oneOf, positiveFraction, struct, text } from "./schema.js";

const DIRECT = '{"name":"direct","version":1}';
const MOST_ITEMS = { item: 64, itemset: 14, funnel: 16, sequence: 0 };

export const site = struct({
  name: text,
  url: text,
  question: text,
  starts: integer(),
  every: integer(1),
  period: integer(),
  epsilon: positiveFraction,
  delta: nullable(positiveFraction),
  identity: oneOf("pseudonym", "wallet"),
});

export function isDirect({ rules }: Pick<Terms, "rules">): boolean {
  return (rules.planner as { name?: unknown } | null)?.name === "direct";
}

export function checkFormat(terms: Omit<Terms, "hash">): void {
  const { rules, catalogue, format, site, ends } = terms;
  demand(rules.drop_in.paced === (format === 3 || undefined), "a task has format 3 just if it is paced");
  demand((rules.kind === "funnel") === !rules.min_support.numerator, "min_support is 0 for a funnel alone");
  demand(rules.kind !== "funnel" || rules.max_length === null, "a funnel has a longest pattern");
  if (isDirect(terms)) {
    demand(JSON.stringify(rules.planner) === DIRECT, "the direct planner is not that of version 1");
    demand(format === 3, "a direct task is not paced");
    demand(catalogue.length <= MOST_ITEMS[rules.kind], "the catalogue is too long for a direct task");
  } else {
    demand(rules.kind !== "funnel" && !site, "a funnel or a site's task is not direct");
  }
  if (!site) return;
  demand(site.name && site.url && site.question, "the site, its address or its question has no name");
  const late = ends - site.starts - (site.period + 1) * site.every;
  demand(0 < late && late <= site.every, "the task does not end within the period after its own");
  demand(!site.delta || ONE.exceeds(site.delta), "the site's delta is not below 1");
  demand(
    !rules.epsilon.exceeds(site.epsilon) && !rules.drop_in.delta?.exceeds(site.delta ?? ZERO),
    "the question costs more than the site's whole period",
  );
}

/** A direct task's terms fix its query, so that the aggregator has no say in what is asked. */
export function checkQuery({ form, candidates, cap, edges }: Query, terms: Terms): void {
  demand(form !== "table" || isDirect(terms), "only a direct task asks for a table");
  if (!isDirect(terms)) return;
  const items = [...terms.catalogue.keys()];
  const singles = items.map((item) => [item]);
  const expected =
    terms.rules.kind === "funnel"
      ? ["histogram", items.map((step) => items.slice(0, step + 1)), null, items.map((step) => step + 1)]
      : [terms.rules.kind === "item" ? "counts" : "table", singles, null, []];
  demand(
    JSON.stringify([form, candidates, cap, edges]) === JSON.stringify(expected),
    "the query is not the one that the terms fix",
  );
}
