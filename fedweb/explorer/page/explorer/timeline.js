// A task's creation, rounds and end, each with its transactions.

import { badge, byId, html, render, table } from "../shared/dom.js";
import { counted, hex, moment, rounded, stateBadge, whole } from "../shared/words.js";

const FATES = { accepted: "accepted", rejected: "rejected", undecided: "left undecided" };
const FORMS = { counts: "Counts", histogram: "Histogram", table: "Table" };
const OF_A_COHORT =
  "A cohort is the group of owners who answer one query, and its roster lists them. Released means that their noisy sum was published.";
const OF_A_BATCH =
  "A batch is the reports that are added up together. Released means that their noisy sum was published.";
const OF_A_CAP = " The cap is the most candidates that one owner's answer counts for.";

let task = {};
let byRound = null;

export function showTimeline(current) {
  task = current;
  const { created, rounds, finalized } = task;
  render(
    byId("rounds"),
    rounds && [
      milestone("Created", created),
      rounds.map(round),
      finalized && milestone("Finalized", finalized, decisions("end", "At the end, on the evidence so far")),
    ],
  );
}

// What each round decided is counted from the table's own rows, so that the two cannot disagree.
export function showFates(rows) {
  byRound = rows && Map.groupBy(rows, (row) => row.round);
  showTimeline(task);
}

function entry(name, done, summary, ...details) {
  return html(
    "li",
    { "data-key": name, class: done ? "done" : "open" },
    html(
      "details",
      { class: "fold" },
      html("summary", {}, html("strong", {}, name), html("span", { class: "gist" }, summary)),
      html("div", { class: "inside" }, details),
    ),
  );
}

function milestone(name, step, outcome) {
  const summary = [html("span", {}, moment(step.time)), html("span", { class: "outcome quiet" }, outcome)];
  return entry(name, true, summary, transactions([step]));
}

function round(each) {
  const facts = [
    `${counted(each.pool, "candidate")} in the pool`,
    ...(each.batch ? reports(each) : uploads(each)),
    each.gas !== null && `${whole(each.gas)} gas`,
  ];
  const lost = (count) => (each.batch ? "Batch" : counted(count, "cohort"));
  const summary = [
    html("span", {}, facts.filter(Boolean).join(" · ")),
    html(
      "span",
      { class: "outcome" },
      each.waiting_for
        ? badge("live", `Waiting for ${each.waiting_for}`)
        : html("span", { class: "quiet" }, outcome(each)),
      each.aborted > 0 && badge("warn", `${lost(each.aborted)} aborted`),
      each.failed > 0 && badge("bad", `${lost(each.failed)} failed`),
    ),
  ];
  return entry(`Round ${each.number}`, !each.waiting_for, summary, queries(each), transactions(each.steps));
}

function uploads({ owners, uploads: count }) {
  return [`${counted(owners, "owner")} asked`, count !== null && counted(count, "upload")];
}

function reports({ owners: quota, batch: { size, rejected, deadline } }) {
  if (size === null && task.drop_in.paced)
    return [`takes reports until ${moment(deadline ?? task.drop_in.ends)}`];
  if (size === null)
    return [`${counted(quota, "report")} wanted${deadline === null ? "" : ` by ${moment(deadline)}`}`];
  return [`a batch of ${counted(size, "report")}`, rejected > 0 && `${whole(rejected)} of them rejected`];
}

function outcome({ number, only_histograms: onlyHistograms }) {
  const idle = onlyHistograms ? "Asked only how many of the candidates each owner holds" : "Nothing decided";
  return byRound && (decisions(number, "Candidates") ?? idle);
}

function decisions(when, heading) {
  const rows = byRound?.get(when);
  if (!rows) return null;
  const counts = Object.entries(FATES).map(([status, words]) => [
    rows.filter((row) => row.status === status).length,
    words,
  ]);
  const told = counts.filter(([count]) => count).map(([count, words]) => `${whole(count)} ${words}`);
  return `${heading}: ${told.join(", ")}`;
}

function queries({ number, batch, queries: shown, query_count: count }) {
  const asks = ({ form, candidates, cap }) =>
    `${FORMS[form]} of ${whole(candidates)}${cap ? `, cap ${whole(cap)}` : ""}`;
  const cells = ({ epsilon, delta, roster, uploads: count, status, ...query }, place) => [
    place,
    asks(query),
    [rounded(epsilon), delta && `, δ = ${rounded(delta)}`],
    whole(roster),
    whole(count),
    stateBadge(status ?? "open"),
  ];
  const members = batch ? ["Batch", "Accepted", "Outcome"] : ["Roster", "Uploads", "Cohort"];
  return [
    table(`Queries of round ${number}`, ["Query", "Asks", "ε", ...members], shown.map(cells)),
    html("p", { class: "quiet" }, batch ? OF_A_BATCH : OF_A_COHORT, shown.some(({ cap }) => cap) && OF_A_CAP),
    count > shown.length && html("p", { class: "quiet" }, `And ${whole(count - shown.length)} more.`),
  ];
}

function transactions(steps) {
  return html(
    "dl",
    { class: "transactions" },
    steps.map((step) =>
      html(
        "div",
        {},
        html(
          "dt",
          {},
          step.name,
          html("span", { class: "quiet" }, ` · block ${whole(step.block)} · ${moment(step.time)}`),
        ),
        html("dd", {}, hex(step.transaction)),
      ),
    ),
  );
}
