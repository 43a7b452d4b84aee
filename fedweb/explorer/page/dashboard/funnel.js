// A funnel: how many visitors reach each step, and how many of them go on to the next.

import { html } from "../shared/dom.js";
import { interval, pattern, percent } from "../shared/words.js";
import { changeMark, columns, figureRow, history, latest, shareBar } from "./figure.js";

// A share whose range is wider cannot tell a few from most.
const WIDEST = 0.5;

export function funnel({ figures }, periods) {
  const step = ({ items, share, of_previous: onward }) => [
    onward && passage(onward, periods),
    figureRow(items, share, periods, {
      name: [html("span", { class: "place" }, items.length), pattern("item", items.slice(-1))],
      bar: shareBar(share, true),
      opened: [
        history(share, periods, "Share of all visitors who reached this step"),
        onward?.course.some(Boolean) &&
          history(onward, periods, "Share of those at the step before who went on"),
      ],
    }),
  ];
  return html("div", { class: "funnel" }, columns("Reached this step"), figures.map(step));
}

function passage(share, periods) {
  const now = latest(share);
  return html(
    "p",
    { class: "passage" },
    html(
      "span",
      {},
      now && now.high - now.low <= WIDEST
        ? [
            "↓ ",
            html("strong", {}, percent(now.support)),
            " go on ",
            html("small", {}, `(${interval(now)})`),
            " ",
            changeMark(share, periods),
          ]
        : "↓ too few came this far to say how many go on",
    ),
  );
}
