// An audit's verdict, each of its checks, and what it could not check.

import { html, render, svg } from "./dom.js";
import { DATA } from "./exported.js";
import { counted, whole } from "./words.js";

const MARKS = {
  passed: ["good", "M6.5 10.3l2.4 2.4 4.6-5"],
  failed: ["bad", "M7.2 7.2l5.6 5.6m0-5.6l-5.6 5.6"],
  flagged: ["warn", "M10 6v4.6m0 3v.1"],
  skipped: ["warn", "M6.5 10h7"],
  pending: ["", "M10 5.8V10l2.8 1.8"],
};
const ORDER = ["failed", "flagged", "skipped", "pending", "passed"];
const HEADINGS = {
  failed: "Failed",
  flagged: "Flagged",
  pending: "To be finished as the task goes on",
  passed: "Passed",
};

// Fills `card`, a <details>. `audit` is null when the task cannot be reached, so that nothing is known of it.
// `machine` says who audits, `warned` whether the result has caveats, and `more` stands before the checks.
export function showAudit(card, audit, { machine = "This machine", warned, more } = {}) {
  const [status, heading, remark] = verdict(audit, DATA ? "The exporter's machine" : machine, warned);
  const promise = html("p", { class: "quiet" }, "Each check is listed here once the audit ends.");
  card.className = `card audit ${MARKS[status][0]}`;
  render(
    card.querySelector(".verdict"),
    mark(status),
    html("span", {}, html("strong", {}, heading), " ", remark),
  );
  render(card.querySelector(".report"), more, audit?.report ? report(audit) : promise);
}

function verdict(audit, machine, warned) {
  if (!audit) return ["pending", "No verdict", "The task cannot be read at the moment."];
  if (audit.state === "stopped") return ["flagged", "The audit could not run", audit.problem];
  if (audit.state === "done") return judgement(audit, machine, warned);
  return audit.failed_earlier
    ? ["failed", "Auditing again…", "The task has changed since it failed its audit."]
    : ["pending", "Auditing…", DATA ? "" : `${machine} is checking the task as it now stands.`];
}

// A step that the task has not come to yet is no gap in its audit.
function checksOf({ report: { checks }, not_yet: notYet }) {
  return checks.map((check) => {
    const gaps = check.gaps.filter((gap) => !notYet.includes(gap));
    return { ...check, gaps, status: check.status === "skipped" && !gaps.length ? "pending" : check.status };
  });
}

function judgement(audit, machine, warned) {
  const checks = checksOf(audit);
  const count = (status) => counted(checks.filter((check) => check.status === status).length, "check");
  const partial = checks.filter((check) => check.gaps.length);
  const reasons = [...new Set(partial.flatMap((check) => check.gaps))].join("; ");
  const gaps = reasons && `${partial.length} of ${checks.length} checks were not made in full: ${reasons}.`;
  const { passed, flagged, complete } = audit.report;

  if (!passed)
    return ["failed", "Audit failed", `${count("failed")} found a fault. Do not rely on this result.`];
  if (flagged)
    return [
      "flagged",
      "Audit flagged",
      `${count("flagged")} saw what may be an accident or somebody's doing. ${gaps}`,
    ];
  if (gaps) return ["skipped", "Audit incomplete", `No fault found, but ${gaps}`];
  if (!complete)
    return ["passed", "No fault so far", `${machine} has checked every step that the task has taken.`];
  const meaning = `The rules were followed. That does not make the figures precise: see ${warned ? "the caveats" : "their intervals"}.`;
  return ["passed", "Audit passed", `${machine} made all ${checks.length} checks. ${meaning}`];
}

function mark(status) {
  const [tone, path] = MARKS[status];
  return svg(
    "svg",
    { class: `mark ${tone}`, viewBox: "0 0 20 20", "aria-hidden": true },
    svg("circle", { cx: 10, cy: 10, r: 8.2 }),
    svg("path", { d: path }),
  );
}

function report(audit) {
  const checks = checksOf(audit);
  const heading = ({ status, gaps }) => HEADINGS[status] ?? `Not checked in full: ${gaps.join("; ")}`;
  const ordered = ORDER.flatMap((status) => checks.filter((check) => check.status === status));
  return [
    [...Map.groupBy(ordered, heading)].map(([text, group]) => [
      html("h2", {}, text),
      html("ul", { class: `checks ${group[0].status}` }, group.map(line)),
    ]),
    html("h2", {}, "What no audit can prove"),
    html(
      "ul",
      { class: "points" },
      audit.report.limits.map((limit) => html("li", {}, limit)),
    ),
  ];
}

function line({ name, status, claim, findings, omitted, gaps, causes }) {
  return html(
    "li",
    { "data-key": name },
    mark(status),
    html(
      "div",
      {},
      claim,
      findings.map(finding),
      omitted > 0 && html("p", { class: "quiet" }, `And ${whole(omitted)} more.`),
      causes !== "" && html("p", { class: "quiet" }, causes),
      status !== "skipped" && gaps.map((gap) => html("p", { class: "quiet" }, `Not checked: ${gap}.`)),
    ),
  );
}

function finding({ round, query, subject, expected, found }) {
  const place = round === null ? "" : `Round ${round}${query === null ? "" : `, query ${query}`}: `;
  const side = (name, value) => html("p", {}, html("span", { class: "quiet" }, name), html("bdi", {}, value));
  return html(
    "div",
    { class: "finding" },
    html("strong", {}, place, html("bdi", {}, subject)),
    side("Expected ", expected),
    side("Found ", found),
  );
}
