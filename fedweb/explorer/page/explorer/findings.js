// The rules among a result's itemsets, and a funnel from step to step.

import { byId, html, render, table } from "../shared/dom.js";
import { counted, interval, pattern, percent, times } from "../shared/words.js";

const share = (value, [low, high]) => [html("strong", {}, percent(value)), ` (${interval({ low, high })})`];

export function showFindings({ rules = [], rules_omitted: omitted, steps = [] }) {
  byId("rules-card").hidden = !rules.length;
  byId("steps-card").hidden = !steps.length;
  render(
    byId("rules"),
    table("Rules", ["Of those who hold", "Also hold", "Confidence", "Lift"], rules.map(rule), true),
    omitted > 0 && html("p", { class: "quiet" }, `And ${counted(omitted, "weaker rule")}.`),
  );
  render(
    byId("steps"),
    table("Steps", ["Step", "Of all owners", "Of the step before"], steps.map(step), true),
  );
}

function rule({ if: given, then, confidence, confidence_interval: range, lift, lift_interval: [low, high] }) {
  const factor = [html("strong", {}, `${times(lift)}×`), ` (${times(low)}–${times(high)})`];
  return [pattern("itemset", given), pattern("itemset", then), share(confidence, range), factor];
}

function step({
  items,
  support,
  interval: range,
  share_of_previous: onward,
  share_of_previous_interval: ofPrevious,
}) {
  return [
    [`${items.length}. `, pattern("item", items.slice(-1))],
    share(support, range),
    ofPrevious ? share(onward, ofPrevious) : "–",
  ];
}
