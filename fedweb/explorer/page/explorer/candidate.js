// One candidate's estimate round by round, and what became of it.

import { courseChart } from "../shared/course.js";
import { byId, html, render, table } from "../shared/dom.js";
import { interval, pattern, percent, stateBadge } from "../shared/words.js";

export function showCandidate(row, candidates) {
  const none = html("p", { class: "empty" }, "Choose a pattern to see its estimate narrow.");
  render(byId("candidate"), row ? describe(row, candidates) : none);
}

function describe(row, { kind, threshold }) {
  const trail = row.trail.map(([round, support, low, high]) => ({ label: round, support, low, high }));
  const figures = (step) => [step.label, percent(step.support, threshold), interval(step, threshold)];
  const description = "The estimate and its interval after each round";
  return [
    html("p", { class: "subject" }, pattern(kind, row.items), stateBadge(row.status)),
    html("p", { class: "quiet" }, course(trail, threshold), " ", kind !== "funnel" && fate(row)),
    trail.length > 0 && [
      courseChart(trail, { threshold, description, caption: "After round" }),
      html(
        "details",
        { class: "more" },
        html("summary", {}, "The figures"),
        table("Estimates by round", ["Round", "Support", "95% interval"], trail.map(figures)),
      ),
    ],
  ];
}

function course(trail, threshold) {
  if (!trail.length) return "No round has given an estimate of it.";
  const after = (step) => `${interval(step, threshold)} after round ${step.label}`;
  return trail.length === 1 ? `${after(trail[0])}.` : `From ${after(trail[0])} to ${after(trail.at(-1))}.`;
}

function fate({ status, called, round, close }) {
  if (round === null) return "It is still being measured.";
  const when = round === "end" ? "when the task ended, on the evidence so far" : `in round ${round}`;
  if (!called) return "The task ended before it was measured well enough to call.";
  if (status === "undecided")
    return `It was set aside ${when}. It may well be frequent: the data do not decide it.`;
  return `It was ${status} ${when}.${close ? " That is a close call: its interval reaches below the threshold." : ""}`;
}
