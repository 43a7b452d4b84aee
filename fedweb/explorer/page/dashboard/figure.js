// One figure as a row: its estimate, range, change and course. It opens to a larger chart.

import { band, courseChart, stretches } from "../shared/course.js";
import { html, svg, table } from "../shared/dom.js";
import { interval, percent } from "../shared/words.js";
import { shortName, span } from "./periods.js";

// A course is drawn over at least this many points, so that a flat one looks flat.
const LEAST_SPAN = 0.2;

const estimate = (reading) => reading && { support: reading[0], low: reading[1], high: reading[2] };

export const latest = ({ course }) => estimate(course.at(-1));

// In points, if it is marked.
export const change = ({ course, since }) => (since === null ? null : course.at(-1)[0] - course[since][0]);

export function changeMark(share, periods) {
  const by = change(share);
  if (by === null) return null;
  const points = (100 * Math.abs(by)).toFixed(1);
  const words = `${by > 0 ? "Up" : "Down"} ${points} points from ${percent(share.course[share.since][0])} in ${span(periods[share.since])}`;
  return html(
    "span",
    { class: `change ${by > 0 ? "up" : "down"}`, role: "img", "aria-label": words, title: words },
    `${by > 0 ? "▲" : "▼"} ${points}`,
  );
}

function spark({ course }) {
  const steps = course.map(estimate);
  const known = stretches(steps).flat();
  const [least, most] = [
    Math.min(...known.map(({ low }) => low)),
    Math.max(...known.map(({ high }) => high)),
  ];
  const across = (place) => (steps.length > 1 ? (100 * place) / (steps.length - 1) : 100);
  const down = (share) => 50 - (100 * (share - (least + most) / 2)) / Math.max(most - least, LEAST_SPAN);
  const dot = ({ place, support }, r) =>
    svg("circle", { class: "support", cx: `${across(place)}%`, cy: `${down(support)}%`, r });
  const alone = stretches(steps)
    .filter((stretch) => stretch.length === 1)
    .flat();
  return svg(
    "svg",
    { class: "spark", "aria-hidden": true },
    band(steps, across, down),
    alone.map((step) => dot(step, 2)),
    dot(known.at(-1), 3),
  );
}

export function history({ course }, periods, caption) {
  const steps = course.map((reading, place) => ({ label: shortName(periods[place]), ...estimate(reading) }));
  const cells = (step, place) => [
    span(periods[place]),
    ...(course[place] ? [percent(step.support), interval(step)] : ["–", "no figure"]),
  ];
  return html(
    "div",
    { class: "history" },
    courseChart(steps, { description: `${caption}, period by period`, caption, mostLabels: 4 }),
    table(caption, ["Period", "Share", "Range"], steps.map(cells).reverse()),
  );
}

export function columns(measure) {
  const headings = ["", measure, "Estimate and range", "Change", "Over time"];
  return html(
    "p",
    { class: "columns", "aria-hidden": true },
    headings.map((text) => html("span", {}, text)),
  );
}

// `parts` are the row's `name`, its `bar`, and what it shows when `opened`.
export function figureRow(key, share, periods, { name, bar, opened }) {
  const now = latest(share);
  return html(
    "details",
    { class: "figure", "data-key": JSON.stringify(key) },
    html(
      "summary",
      {},
      html("span", { class: "name" }, name),
      html("span", { class: "drawn", "aria-hidden": true }, bar),
      html(
        "span",
        { class: "value" },
        html("strong", {}, percent(now.support)),
        " ",
        html("small", {}, interval(now)),
      ),
      html("span", { class: "moved" }, changeMark(share, periods)),
      spark(share),
    ),
    opened,
  );
}

// From nobody to all visitors, with the range around its end.
export function shareBar(share, isCentred = false) {
  const { support, low, high } = latest(share);
  const box = (name, from, to) =>
    svg("rect", {
      class: name,
      x: `${100 * from}%`,
      width: `${100 * Math.max(to - from, 0)}%`,
      height: "100%",
      rx: 2,
    });
  const upTo = (name, part) => (isCentred ? box(name, (1 - part) / 2, (1 + part) / 2) : box(name, 0, part));
  return svg(
    "svg",
    {},
    upTo("all", 1),
    upTo("at-most", high),
    upTo("likely", support),
    upTo("at-least", low),
  );
}
