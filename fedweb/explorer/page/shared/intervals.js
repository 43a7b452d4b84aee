// Intervals drawn along one axis, a row each.

import { svg } from "./dom.js";
import { roundPercent } from "./words.js";

export function axisLabels(axis) {
  const tick = (share) => svg("text", { x: `${axis.at(share)}%`, y: 13 }, roundPercent(share));
  return svg("svg", { class: "axis" }, axis.ticks.map(tick));
}

export function intervalBar(estimate, axis, threshold) {
  const x = (share) => `${axis.at(share)}%`;
  const upright = (share, name) =>
    svg("line", { class: name, x1: x(share), x2: x(share), y1: 0, y2: "100%" });
  return svg(
    "svg",
    {},
    axis.ticks.map((share) => upright(share, "grid")),
    threshold > 0 && upright(threshold, "threshold"),
    estimate && [
      svg("line", { class: "interval", x1: x(estimate.low), x2: x(estimate.high), y1: "50%", y2: "50%" }),
      svg("circle", { class: "support", cx: x(estimate.support), cy: "50%", r: 4 }),
    ],
  );
}
