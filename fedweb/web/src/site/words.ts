/** What `<fedweb-site>` says. Every sentence is in a slot, so that a dApp can put its own in its place. */

import { address, type Child, disclosure, foreign, h, icon, rows } from "../element/dom.js";
import { cost, nameList, number, USUAL_EPSILON } from "../element/offer.js";
import { DAY } from "./consent.js";
import type { SiteTerms } from "./site.js";

const EXAMPLES = 3;
const UNITS = { week: 7 * DAY, day: DAY, hour: 3600, minute: 60, second: 1 };

export const slot = (name: string, ...words: Child[]) => h("slot", { name }, ...words);

/** To follow "every" or "this": "week", or "3 days". */
function periodName({ every }: SiteTerms): string {
  const [unit, length] = Object.entries(UNITS).find(([, each]) => every % each === 0) as [string, number];
  return every === length ? unit : `${every / length} ${unit}s`;
}

function listed(items: Child[][]): Child[] {
  return items.flatMap((item, at) => [at && at < items.length - 1 ? ", " : at > 0 && " and ", ...item]);
}

export function atAGlance(terms: SiteTerms): HTMLElement {
  const line = (picture: Parameters<typeof icon>[0], name: string, lead: string, ...rest: Child[]) =>
    h("li", {}, icon(picture), h("p", {}, slot(name, h("strong", {}, lead), " ", ...rest)));
  const names = [...new Set(terms.questions.flatMap(({ catalogue }) => catalogue))];
  const examples: Child[][] = names.slice(0, EXAMPLES).map((name) => [foreign(`“${name}”`, 32)]);
  if (names.length > EXAMPLES) examples.push([`${names.length - EXAMPLES} more`]);
  const trustees = terms.trustees.map(({ name, wallet }) => [
    h("bdi", {}, foreign(name, 60), " ", address(wallet)),
  ]);
  const period = periodName(terms);
  return h(
    "ul",
    { className: "lines" },
    line(
      "ask",
      "about",
      "It counts what people do here",
      ...listed(examples),
      `. Only totals are published, every ${period}.`,
    ),
    line(
      "shield",
      "trustees",
      "Your own answer stays private",
      "as long as one of its trustees is honest: ",
      ...listed(trustees),
      ".",
    ),
    terms.epsilon > USUAL_EPSILON &&
      line("shield", "weak", "It protects you less than is usual.", cost(terms)),
    line(
      "clock",
      "duration",
      `For ${terms.days} days, or until you stop`,
      terms.identity === "wallet"
        ? `Your wallet signs every ${period}, at no cost, and anyone can see that it took part.`
        : "No wallet is needed.",
    ),
  );
}

export function recordShown(record: readonly string[]): Child[] {
  return [
    h("p", { className: "quiet" }, slot("recorded", "Recorded in this browser for the present period:")),
    record.length ? nameList(record) : h("p", {}, slot("empty", "Nothing yet.")),
  ];
}

export function folds(terms: SiteTerms): HTMLElement {
  const questions = () =>
    terms.questions.flatMap(({ name, title, kind, catalogue }) => [
      h("p", {}, foreign(title || name, 200)),
      nameList(catalogue, undefined, kind === "funnel" ? "names ordered" : "names"),
    ]);
  return h(
    "div",
    { className: "folds" },
    disclosure(slot("questions-label", "What is asked"), "", () => [slot("questions", ...questions())]),
    disclosure(slot("details-label", "Details"), "", () => [slot("details", details(terms))]),
  );
}

function details(terms: SiteTerms): HTMLElement {
  const { days, every, epsilon, trustees } = terms;
  const code = (text: string) => h("code", {}, text);
  // A yes that is given in the middle of a period touches one more.
  const periods = Math.ceil((days * DAY) / every) + 1;
  return rows(
    [
      "Privacy",
      `Your answer is split and encrypted in this browser, and noise is added to the totals. ${cost(terms)}`,
      h(
        "p",
        {},
        `That is for one period (${periodName(terms)}). It adds up for what you do in every period: ` +
          `over ${days} days, to at most ε = ${number(periods * epsilon)}.`,
      ),
    ],
    [
      "Trustees",
      "Together they could read your answer. Anyone can claim a name, so go by the wallet.",
      ...trustees.map(({ name, wallet }) => h("p", {}, foreign(name, 100), h("br"), code(wallet))),
    ],
    [
      "Not hidden",
      "The server sees your network address, and when you open and close this page. " +
        "This site's own code can read what is recorded. The totals are public.",
    ],
    ["Asked by", code(terms.analyst), ` on chain ${terms.chainId}`],
  );
}
