// A page of candidates, each with its interval drawn against the threshold.

import { html } from "../shared/dom.js";
import { axisLabels, intervalBar } from "../shared/intervals.js";
import { scale } from "../shared/scale.js";
import { closeCall, interval, pattern, percent, roundPercent, stateBadge } from "../shared/words.js";

const COLUMNS = { pattern: "Pattern", support: "Support", interval: "95% interval" };

export function plot(rows, { kind, threshold }, view, chosen) {
  const axis = scale([0, threshold, ...rows.map((row) => row.estimate?.high ?? 0)], 5);
  const order = view.rising ? "ascending" : "descending";
  const heading = ([sort, text]) =>
    html(
      "th",
      { scope: "col", "aria-sort": sort === view.sort ? order : null },
      html("button", { type: "button", "data-sort": sort }, text),
    );

  function line({ key, items, status, close, estimate }) {
    const isChosen = key === chosen?.key;
    return html(
      "tr",
      { "data-key": key, class: isChosen ? `${status} chosen` : status },
      html(
        "th",
        { scope: "row" },
        html("button", { type: "button", "aria-pressed": isChosen }, pattern(kind, items)),
        close ? closeCall() : view.show === "all" && stateBadge(status),
      ),
      html("td", {}, estimate ? percent(estimate.support, threshold) : "–"),
      html("td", {}, estimate ? interval(estimate, threshold) : "no estimate"),
      html("td", { "aria-hidden": true }, intervalBar(estimate, axis, threshold)),
    );
  }

  const headings = [
    Object.entries(COLUMNS).map(heading),
    html("td", { "aria-hidden": true }, axisLabels(axis)),
  ];
  return [
    html(
      "table",
      { class: "plot", "aria-labelledby": "patterns-heading" },
      html("thead", {}, html("tr", {}, headings)),
      html("tbody", {}, rows.map(line)),
    ),
    html(
      "p",
      { class: "legend quiet" },
      html("span", { class: "key-interval" }, "Estimate and 95% interval"),
      threshold > 0 && html("span", { class: "key-threshold" }, `Threshold, ${roundPercent(threshold)}`),
    ),
  ];
}
