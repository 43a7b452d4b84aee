// One task: its heading, figures and terms, and when each other part is read again.

import { showAudit } from "../shared/audit.js";
import { caveatNotices } from "../shared/caveats.js";
import { byId, html, inert, notice, render } from "../shared/dom.js";
import { get } from "../shared/requests.js";
import { moment, rounded, stateBadge, taskTitle, whole } from "../shared/words.js";
import { showFindings } from "./findings.js";
import * as participation from "./participation.js";
import * as patterns from "./patterns.js";
import { showTimeline } from "./timeline.js";
import { showTrustees } from "./trustees.js";

const PARTS = [patterns, participation];

// Returns the step that keeps the task current.
export function openTask(id, signal) {
  let revision = null;
  let warned = false;
  const showVerdict = (audit) => showAudit(byId("audit"), audit, { warned });
  show({ id, question: "Reading the chain…" });
  showVerdict({ state: "running" });
  for (const part of PARTS) part.reset(id);

  return async () => {
    try {
      const progress = await get(`tasks/${id}/progress`, signal);
      const hasMoved = progress.revision !== revision;
      if (hasMoved) {
        showVerdict({ state: "running" });
        const task = await get(`tasks/${id}`, signal);
        revision = task.revision;
        warned = Boolean(task.reason || task.caveats?.length);
        show(task);
        if (task.figures) for (const part of PARTS) part.refresh(task);
      } else {
        for (const part of PARTS) part.retry();
      }
      // A verdict stands only beside the very state of the task that was audited.
      if (progress.revision === revision) showVerdict(progress.audit);
      return hasMoved;
    } catch (error) {
      if (!signal.aborted) {
        showVerdict(null);
        if (revision === null) render(byId("question"));
      }
      throw error;
    }
  };
}

function show(task) {
  document.title = `${inert(taskTitle(task))} · FedWeb explorer`;
  render(byId("title"), html("bdi", {}, taskTitle(task)));
  render(byId("state"), task.state && stateBadge(task.state));
  render(
    byId("question"),
    task.title && `Task ${task.id} · `,
    task.question,
    task.drop_in && !task.finalized && ` Owners can drop in until ${moment(task.drop_in.ends)}.`,
  );
  render(byId("caveats"), caveats(task));
  for (const id of ["figures", "results", "rounds-card"]) byId(id).hidden = !task.figures;
  byId("terms-card").hidden = !task.terms;
  byId("words").className = task.drop_in ? "card words of-drop-in" : "card words of-live";
  render(byId("figures"), task.figures && figures(task));
  // Trustees have a card of their own.
  render(byId("terms"), task.terms?.filter(([heading]) => !task.drop_in || heading !== "Trustee").map(term));
  showFindings(task);
  showTrustees(task);
  showTimeline(task);
}

function caveats({ problem, reason, caveats = [] }) {
  if (problem) return notice("bad", problem);
  // The reason says all that the caveat on an early end does, and more.
  return [
    reason && notice("warn", [html("strong", {}, "This result is incomplete. "), reason]),
    caveatNotices(caveats.filter(({ code }) => !reason || code !== "early_end")),
  ];
}

function figures({ kind, figures: all, finalized, round_count: rounds, drop_in: dropIn }) {
  const figure = (name, value, remark) =>
    html("div", {}, html("dt", {}, name), html("dd", {}, value, remark && html("small", {}, ` ${remark}`)));
  const delta = dropIn?.delta ? `δ = ${rounded(dropIn.delta)}` : "";
  return [
    figure(
      kind === "funnel" ? "Steps measured" : finalized ? "Frequent patterns" : "Accepted so far",
      whole(all.accepted),
    ),
    finalized ? figure("Owners", whole(all.owners)) : figure("Still being measured", whole(all.open)),
    figure("Rounds", whole(rounds)),
    dropIn
      ? figure("Reports counted", whole(all.uploads), `(${whole(dropIn.rejected_reports)} rejected)`)
      : figure("Uploads", whole(all.uploads)),
    finalized
      ? figure(
          "Most ε spent",
          rounded(all.epsilon_spent),
          `of ${rounded(all.epsilon)}${delta && `, ${delta}`}`,
        )
      : figure("Limit on ε", rounded(all.epsilon), delta),
    figure(finalized ? "Gas" : "Gas of the rounds", whole(all.gas)),
  ];
}

function term([heading, sentence]) {
  return html("div", {}, html("dt", {}, heading), html("dd", {}, sentence));
}
