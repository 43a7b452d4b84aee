/** What a visitor reads before taking part: a few plain lines, and the rest a click away. */

import { GAP, identity, underCatalogue } from "../owner/record.js";
import type { TaskTerms } from "../owner/terms.js";
import { address, button, type Child, disclosure, foreign, h, icon, rows } from "./dom.js";

const PATTERNS = {
  item: "the items",
  itemset: "the combinations of items",
  sequence: "the sequences of steps",
  funnel: "how far people",
};
export const EPSILON =
  "ε (epsilon) measures how much an answer can reveal. It adds up over the surveys that you answer.";
const NAMES_AT_A_TIME = 200;
const LONGEST_NAME = 1000;
export const USUAL_EPSILON = 2;
/** Here e^ε passes a million. */
const HOPELESS_EPSILON = 14;

export const number = (value: number) => value.toLocaleString("en", { maximumSignificantDigits: 6 });
const counted = (count: number, noun: string) =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

export function plainLines(terms: TaskTerms): HTMLElement {
  const { kind, minSupport, trustees, epsilon } = terms;
  const line = (name: Parameters<typeof icon>[0], lead: string, ...rest: Child[]) =>
    h("li", {}, icon(name), h("p", {}, h("strong", {}, lead), " ", ...rest));
  const named = trustees.flatMap(({ name, wallet }, at) => [
    at === 0 ? "" : at < trustees.length - 1 ? ", " : " and ",
    foreign(name, 100),
    " ",
    address(wallet),
  ]);
  const asked =
    kind === "funnel"
      ? "come along a series of steps."
      : `that at least ${number(100 * minSupport)}% of people share.`;
  return h(
    "ul",
    { className: "lines" },
    line("ask", `It finds ${PATTERNS[kind]}`, asked),
    line(
      "shield",
      "Your answer is split between trustees:",
      ...named,
      ". It stays private as long as one of them is honest.",
    ),
    line(
      "shield",
      epsilon > USUAL_EPSILON
        ? "It protects you less than is usual."
        : "Only totals are published, with noise.",
      cost(terms),
    ),
    line("pen", "One signature, no ether.", "Anyone can see that your wallet took part."),
  );
}

export function emptyNotice(record: readonly string[], { catalogue }: TaskTerms): Child {
  const said = record.length ? "Nothing in your record is asked about" : "Your record is empty";
  const advice =
    "so your answer would say that you did none of it. You answer once: you may want to use the site first.";
  const isEmpty = underCatalogue([...new Set(record)], catalogue).every((place) => place === GAP);
  return isEmpty && h("p", { className: "notice" }, `${said}, ${advice}`);
}

export function eraser(erase: () => Promise<void>): HTMLElement {
  const made = button("Erase my record", () => erase().then(() => made.replaceChildren("Erased")), "link");
  return made;
}

export function recordShown(
  record: readonly string[],
  terms: TaskTerms,
  erase: () => Promise<void>,
): HTMLElement {
  return disclosure("Your record", record.length ? counted(record.length, "event") : "empty", () => {
    if (!record.length)
      return [h("p", {}, "It is empty. That is an answer too, and is hidden like any other.")];
    const ordered = terms.kind === "sequence" || terms.kind === "funnel";
    const names = (ordered ? record : [...new Set(record)]).filter(identity);
    const places = underCatalogue(names, terms.catalogue);
    const note = "It stays in this browser. Your answer is worked out from it, split up and encrypted.";
    return [
      h(
        "p",
        {},
        note,
        places.includes(GAP) &&
          " Names that are struck out are not in the catalogue, so they are not asked about.",
      ),
      nameList(names, (at) => places[at] === GAP, ordered ? "names ordered" : "names"),
      eraser(erase),
    ];
  });
}

export function catalogueShown({ catalogue, catalogueFromRecords }: TaskTerms): HTMLElement {
  return disclosure("What can be asked about", counted(catalogue.length, "item"), () => {
    const shown = h("div", {}, nameList(catalogue));
    const search = h("input", { type: "search", placeholder: "Search", ariaLabel: "Search the catalogue" });
    search.oninput = () => {
      const found = catalogue.filter((name) =>
        name.toLowerCase().includes(search.value.trim().toLowerCase()),
      );
      shown.replaceChildren(found.length ? nameList(found) : h("p", {}, "No item has that name."));
    };
    const warning =
      "This catalogue was taken from private records, and the noise does not hide what it reveals.";
    return [catalogueFromRecords && h("p", {}, warning), catalogue.length > 20 && search, shown];
  });
}

export function detailsShown(terms: TaskTerms): HTMLElement {
  const code = (text: string) => h("code", {}, text);
  return disclosure("Details", "", () => [
    rows(
      ["Privacy", `${EPSILON} Here ε = ${number(terms.epsilon)}.`],
      [
        "Trustees",
        "Together they could read your answer. Anyone can claim a name, so go by the wallet.",
        ...terms.trustees.map(({ name, wallet }) => h("p", {}, foreign(name, 100), h("br"), code(wallet))),
      ],
      ["Not hidden", "The server sees your network address, and this site's own code can read your record."],
      ["Open to", terms.allowlist ? "The wallets on an allowlist." : "Any wallet, once."],
      ["Ends by", terms.ends.toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" })],
      ["Asked by", code(terms.analyst)],
      ["Task", `Number ${terms.task} on chain ${terms.chainId}, at `, code(terms.contract)],
      ["Terms", "Your wallet will show this as termsHash: ", code(terms.hash)],
    ),
  ]);
}

export function cost({ epsilon, delta }: Pick<TaskTerms, "epsilon" | "delta">): string {
  const odds = number(Math.ceil(100 * Math.exp(epsilon)) / 100);
  const meaning =
    epsilon >= HOPELESS_EPSILON
      ? "That is so high that it promises next to nothing"
      : `Whatever anyone sees is at most ${odds} times as likely with your record as with any other`;
  const bound = `${meaning}${delta ? `, but for a chance of δ = ${delta}` : ""}.`;
  return `The privacy cost is ε = ${number(epsilon)}, where less is safer. ${bound}`;
}

export function nameList(
  names: readonly string[],
  isStruck = (_: number) => false,
  className = "names",
): HTMLElement {
  const list = h("ul", { className, tabIndex: 0, ariaLabel: "Names" });
  const more = button("Show more", () => extend(), "link");
  const extend = () => {
    const from = list.children.length;
    for (const [at, name] of names.slice(from, from + NAMES_AT_A_TIME).entries()) {
      list.append(h("li", {}, h(isStruck(from + at) ? "s" : "span", {}, foreign(name, LONGEST_NAME))));
    }
    more.hidden = list.children.length === names.length;
    if (from && more.hidden) list.focus();
  };
  extend();
  return h("div", {}, list, more);
}
