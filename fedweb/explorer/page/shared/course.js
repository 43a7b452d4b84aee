// One figure with its interval, from round to round or from period to period.

import { html, svg } from "./dom.js";
import { scale } from "./scale.js";
import { roundPercent } from "./words.js";

// The stretches of `steps` that have an estimate, each step with its place. A line never bridges a gap.
export function stretches(steps) {
  const found = [[]];
  for (const [place, step] of steps.entries()) {
    if (step?.support >= 0) found.at(-1).push({ ...step, place });
    else found.push([]);
  }
  return found.filter((stretch) => stretch.length);
}

// The estimate as a line within the band of its interval. Polygons take no percentages, so they get a
// canvas that stretches.
export function band(steps, across, down) {
  const edge = (stretch, side) => stretch.map((step) => `${across(step.place)},${down(step[side])}`);
  return svg(
    "svg",
    { viewBox: "0 0 100 100", preserveAspectRatio: "none" },
    stretches(steps).map((each) => [
      svg("polygon", {
        class: "band",
        points: [...edge(each, "high"), ...edge(each, "low").reverse()].join(" "),
      }),
      svg("polyline", { class: "course", points: edge(each, "support").join(" ") }),
    ]),
  );
}

// Each of `steps` has a `label`, and an estimate if there is one.
export function courseChart(steps, { threshold, description, caption, mostLabels = 8 }) {
  const known = stretches(steps).flat();
  const axis = scale(
    [...(threshold ? [threshold] : []), ...known.flatMap(({ low, high }) => [low, high])],
    5,
  );
  const across = (place) => (100 * (place + 0.5)) / steps.length;
  const down = (share) => 100 - axis.at(share);
  const [x, y] = [(place) => `${across(place)}%`, (share) => `${down(share)}%`];
  const level = (share, name) => svg("line", { class: name, x1: 0, x2: "100%", y1: y(share), y2: y(share) });
  const isLabelled = (place) => (steps.length - 1 - place) % Math.ceil(steps.length / mostLabels) === 0;
  const mark = ({ place, support, low, high }) => [
    svg("line", { class: "interval", x1: x(place), x2: x(place), y1: y(low), y2: y(high) }),
    svg("circle", { class: "support", cx: x(place), cy: y(support), r: 4 }),
  ];

  return html(
    "figure",
    { class: "trail" },
    svg(
      "svg",
      { role: "img", "aria-label": description },
      axis.ticks.map((share) => [
        level(share, "grid"),
        svg("text", { class: "left", x: -8, y: y(share), dy: 4 }, roundPercent(share)),
      ]),
      band(steps, across, down),
      threshold > 0 && level(threshold, "threshold"),
      steps.length <= 24 && known.map(mark),
      steps.map(
        ({ label }, place) => isLabelled(place) && svg("text", { x: x(place), y: "100%", dy: 18 }, label),
      ),
    ),
    html("figcaption", { class: "quiet" }, caption),
  );
}
