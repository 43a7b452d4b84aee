// Which features visitors use, which they use together, and what one says about another.

import { html } from "../shared/dom.js";
import { closeCall, counted, pattern, roundPercent, times, whole } from "../shared/words.js";
import { columns, figureRow, history, latest, shareBar } from "./figure.js";

const SHOWN = { singles: 12, sets: 4, rules: 4 };

export function features({ kind, figures, threshold, rules, rules_omitted: omitted }, periods) {
  const row = ({ items, share, close }) =>
    figureRow(items, share, periods, {
      name: [pattern(items.length > 1 ? kind : "item", items), close && items.length > 1 && closeCall()],
      bar: shareBar(share),
      opened: history(share, periods, "Share of all visitors"),
    });
  const falling = figures.toSorted(
    (first, second) => latest(second.share).support - latest(first.share).support,
  );
  const [singles, sets] = [true, false].map((isSingle) =>
    falling.filter(({ items }) => (items.length === 1) === isSingle),
  );
  const least = roundPercent(threshold);
  return [
    columns("Share of visitors"),
    some(singles.map(row), SHOWN.singles),
    kind === "itemset" && [
      part(
        "Used together",
        sets.length
          ? `The combinations that at least ${least} of visitors use.`
          : `No combination is used by ${least} of visitors or more.`,
      ),
      some(sets.map(row), SHOWN.sets),
    ],
    sets.length > 0 && [
      part(
        "Who uses what else",
        rules.length
          ? "Of the visitors who use the first, the share who also use the second. That need not be cause and effect."
          : "The figures are too noisy to say.",
      ),
      some(
        rules.map((each) => rule(each, periods)),
        SHOWN.rules,
      ),
      omitted > 0 &&
        html(
          "p",
          { class: "quiet" },
          `${counted(omitted, "weaker rule")} left out. fedweb results --rules lists all.`,
        ),
    ],
  ];
}

const part = (heading, text) =>
  html("div", { class: "part" }, html("h3", {}, heading), html("p", { class: "quiet" }, text));

function some(rows, count) {
  const rest = rows.slice(count);
  return html(
    "div",
    {},
    rows.slice(0, count),
    rest.length > 0 &&
      html("details", { class: "more rest" }, html("summary", {}, `${whole(rest.length)} more`), rest),
  );
}

function rule({ if: given, then, share, lift: [lift, low, high] }, periods) {
  const range = `${times(low)}–${times(high)}`;
  const compared =
    low <= 1 && high >= 1
      ? `No clear difference from all visitors (${range}×)`
      : `${times(lift)}× as often as all visitors (${range})`;
  return figureRow([given, then], share, periods, {
    name: html(
      "span",
      {},
      pattern("itemset", given),
      html("span", { class: "quiet" }, " users also use "),
      pattern("itemset", then),
      html("small", { class: "lift" }, compared),
    ),
    bar: shareBar(share),
    opened: history(share, periods, "Share who also use the second"),
  });
}
