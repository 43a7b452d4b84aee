// The contract's tasks, newest first.

import { byId, html, render } from "../shared/dom.js";
import { onPageTurn, showPages } from "../shared/pages.js";
import { get } from "../shared/requests.js";
import { counted, moment, stateBadge, taskTitle } from "../shared/words.js";

onPageTurn(byId("task-pages"), (start) => location.assign(`#/tasks?start=${start}`));

// Returns the step that keeps the list current.
export function openList(start, signal) {
  document.title = "Tasks · FedWeb explorer";
  if (!byId("tasks").hasChildNodes())
    render(byId("tasks"), html("li", { class: "empty" }, "Reading the chain…"));
  return async () => {
    const page = await get(`list/${start}`, signal);
    const none = html("li", { class: "empty" }, "No task yet. One appears here as soon as it is created.");
    render(byId("tasks"), page.total ? page.rows.map(row) : none);
    showPages(byId("task-pages"), page);
  };
}

function row(task) {
  return html(
    "li",
    { "data-key": task.id },
    html("span", { class: "number" }, task.id),
    html(
      "div",
      {},
      html("a", { href: `#/tasks/${task.id}` }, html("bdi", {}, taskTitle(task))),
      html("p", {}, task.problem ?? task.question),
      !task.problem &&
        html(
          "p",
          { class: "quiet" },
          `${counted(task.round_count, "round")} · created ${moment(task.created.time)}`,
        ),
    ),
    stateBadge(task.state),
  );
}
