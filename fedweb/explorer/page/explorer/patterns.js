// The card of candidates: its controls, the view that they set, and that view as a file.

import { addressOf, keepInAddress, readAddress } from "../shared/address.js";
import { downloadCsv, itemColumns } from "../shared/csv.js";
import { byId, html, notice, render } from "../shared/dom.js";
import { onPageTurn, showPages } from "../shared/pages.js";
import { Latest } from "../shared/requests.js";
import { counted, whole } from "../shared/words.js";
import { showCandidate } from "./candidate.js";
import { plot } from "./plot.js";
import { showFates } from "./timeline.js";
import { Candidates, USUAL, viewOf } from "./view.js";

const choices = [...byId("show").elements];
const latest = new Latest(receive, (message) => render(byId("patterns"), notice("bad", message)));
let id, task, view, candidates, featured;

byId("search").addEventListener("input", ({ target }) => change({ search: target.value }));
byId("show").addEventListener("change", ({ target }) => change({ show: target.value }));
byId("size").addEventListener("change", ({ target }) => change({ size: Number(target.value) }));
byId("download").addEventListener("click", download);
onPageTurn(byId("pattern-pages"), (start) => change({ start }));
byId("patterns").addEventListener("click", ({ target }) => {
  const sort = target.closest("[data-sort]")?.dataset.sort;
  if (sort) return change({ sort, rising: sort === view.sort ? !view.rising : sort !== "support" });
  const key = target.closest("tr")?.dataset.key;
  if (!key) return;
  change({ chosen: Number(key), start: view.start });
  // On a narrow screen the card stands below the table.
  byId("candidate-card").scrollIntoView({ block: "nearest" });
});

export function reset(opened) {
  latest.drop();
  [id, view, candidates, featured] = [opened, viewOf(readAddress().query), null, null];
  byId("search").value = view.search;
  for (const choice of choices) {
    choice.checked = choice.value === view.show;
    render(choice.nextElementSibling);
  }
  byId("size").hidden = byId("download").hidden = true;
  render(byId("patterns"), html("p", { class: "empty" }, "Replaying the rounds…"));
  render(byId("pattern-pages"));
  showCandidate(null);
  showFates(null);
}

export function refresh(current) {
  task = current;
  latest.ask(`tasks/${id}/candidates`);
}

export const retry = () => latest.retry();

function receive(answer) {
  candidates = new Candidates(answer);
  showFates(candidates.rows);
  byId("download").hidden = !task.finalized;
  show();
}

function change(changes) {
  view = { ...view, start: 0, ...changes };
  keepInAddress(addressOf(`/tasks/${id}`, view, USUAL));
  if (candidates) show();
}

function show() {
  const { counts, page, pages } = candidates.select(view);
  const mostMeasured = (best, row) => (row.trail.length > best.trail.length ? row : best);
  featured ??= page.length ? page.reduce(mostMeasured).key : null;
  const chosen = candidates.rows[view.chosen ?? featured];
  for (const choice of choices) render(choice.nextElementSibling, whole(counts[choice.value]));
  showSizes();
  render(
    byId("patterns"),
    page.length ? plot(page, candidates, view, chosen) : nothing(counts),
    candidates.problem && notice("warn", candidates.problem),
  );
  showPages(byId("pattern-pages"), pages);
  showCandidate(chosen, candidates);
}

function showSizes() {
  const sizes = [...new Set([0, ...candidates.sizes, view.size])];
  const option = (size) => html("option", { value: size }, size ? counted(size, "item") : "Any size");
  render(byId("size"), sizes.map(option));
  byId("size").value = view.size;
  byId("size").hidden = sizes.length < 3 && !view.size;
}

function nothing(counts) {
  const none = view.show === "all" ? "No candidate" : `No ${view.show} candidate`;
  const text = view.search.trim() || view.size ? `${none} matches the search.` : `${none}.`;
  return html("p", { class: "empty" }, text, counts.all > 0 && " Choose All to see the others.");
}

// The warnings stand in every row, so that no sorting or cutting of the file can lose them.
function download() {
  const { rows } = candidates.select(view);
  const names = itemColumns(rows.map(({ items }) => items));
  const warnings = [...byId("caveats").children].map((each) => each.textContent).join(" ");
  const cells = ({ estimate, items, status, close }) => [
    estimate?.support,
    estimate?.low,
    estimate?.high,
    ...names.cells(items),
    status,
    Number(close),
    warnings,
  ];
  const headings = ["support", "low", "high", ...names.headings, "status", "close_call", "caveats"];
  downloadCsv(`fedweb-task-${id}.csv`, [headings, ...rows.map(cells)]);
}
