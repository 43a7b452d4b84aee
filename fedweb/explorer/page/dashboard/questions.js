// A card for each of a period's questions: its caveats, its figures and its audit.

import { showAudit } from "../shared/audit.js";
import { caveatNotices } from "../shared/caveats.js";
import { byId, html, notice, render } from "../shared/dom.js";
import { counted, hex, pattern, rounded, whole } from "../shared/words.js";
import { download } from "./download.js";
import { features } from "./features.js";
import { funnel } from "./funnel.js";
import { linkTo } from "./periods.js";

let shown = null;

byId("questions").addEventListener("click", ({ target }) => {
  const name = target.closest("[data-download]")?.dataset.download;
  const question = shown?.questions.find((each) => each.name === name);
  if (question) download(shown, question);
});

export function showQuestions(site, period, audits, wanted) {
  shown = period;
  const all = period?.questions ?? [];
  const chosen = all.filter(({ name }) => wanted.question === null || name === wanted.question);
  const tab = (name, title) =>
    html(
      "a",
      { href: linkTo(period.period, name), "aria-current": name === wanted.question },
      html("bdi", {}, title),
    );
  const hasChoice = all.length > 1 || chosen.length < all.length;
  render(byId("tabs"), hasChoice && [tab(null, "All questions"), all.map(({ name }) => tab(name, name))]);
  render(
    byId("questions"),
    chosen.map((question) => card(site, period, question, audits)),
    all.length > 0 && chosen.length === 0 && notice("warn", "This period does not have that question."),
  );
}

function card(site, period, question, audits) {
  const { name, title, figures } = question;
  const link = html("a", { href: linkTo(period.period, name) }, html("bdi", {}, title));
  const hasFailed = audits?.done?.[question.task]?.report.passed === false;
  const draw = question.kind === "funnel" ? funnel : features;
  return html(
    "section",
    { class: "card question", "data-key": name },
    html(
      "div",
      { class: "card-heading" },
      html("div", {}, html("h2", {}, link), figures?.length > 0 && visitors(question)),
      figures?.length > 0 &&
        html("button", { type: "button", class: "button", "data-download": name }, "Download CSV"),
    ),
    hasFailed &&
      notice("bad", [
        html("strong", {}, "Do not rely on these figures. "),
        "They failed their audit, as told below.",
      ]),
    figures?.length
      ? [caveatNotices(question.caveats), draw(question, period.course)]
      : withoutFigures(question),
    figures && audit(site, question, audits),
  );
}

function visitors({ visitors: counts }) {
  const before = counts.at(-2);
  return html(
    "p",
    { class: "quiet" },
    html("strong", {}, counted(counts.at(-1), "visitor")),
    before > 0 && ` · ${whole(before)} in the period before`,
  );
}

function withoutFigures({ kind, items, figures, reason }) {
  const asks =
    kind === "funnel" ? "How far visitors come through these steps:" : "How many visitors use each of these:";
  return [
    figures && notice("warn", [html("strong", {}, "No figures. "), reason]),
    html("p", { class: "quiet" }, asks),
    html(
      "p",
      { class: "asked" },
      kind === "funnel" ? pattern(kind, items) : items.map((item) => [pattern("itemset", [item]), " "]),
    ),
  ];
}

function audit(site, { task, caveats, epsilon }, audits) {
  const command = `fedweb audit --rpc URL --contract ${site.contract} --task ${task} --transcript ${site.url}`;
  const more = [
    site.own_audit &&
      html(
        "p",
        {},
        html("strong", {}, "This is the server's own audit"),
        ", so it is only as good as the server's word.",
      ),
    html(
      "p",
      {},
      `To repeat it on your machine, run this with the URL of any node of chain ${site.chain_id}:`,
    ),
    html("p", { class: "command" }, hex(command)),
    html(
      "p",
      { class: "quiet" },
      `This question is task ${task}. It cost each visitor at most ε = ${rounded(epsilon)} of their privacy.`,
    ),
  ];
  const element = html(
    "details",
    {},
    html("summary", {}, html("span", { class: "verdict" })),
    html("div", { class: "report" }),
  );
  const state =
    audits?.done?.[task] ??
    (audits?.problem ? { state: "stopped", problem: audits.problem } : { state: "running" });
  showAudit(element, state, {
    machine: site.own_audit ? "This server" : undefined,
    warned: caveats.length > 0,
    more,
  });
  return element;
}
