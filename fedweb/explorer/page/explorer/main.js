// Chooses the view by the address: #/tasks, #/tasks?start=20, #/tasks/3 or #/tasks/3?show=all&search=swap.

import { keepInAddress, readAddress } from "../shared/address.js";
import { copyNotice } from "../shared/copy.js";
import { byId, render, showTrouble } from "../shared/dom.js";
import { follow, get } from "../shared/requests.js";
import { hex } from "../shared/words.js";
import { openList } from "./list.js";
import { openTask } from "./task.js";

let leaving = new AbortController();
let shown = null;

function route() {
  leaving.abort();
  leaving = new AbortController();
  showTrouble(null);
  const { path, query } = readAddress();
  const task = /^\/tasks\/(\d+)$/.exec(path)?.[1];
  const start = /^\d+$/.test(query.start) ? query.start : 0;
  const view = byId(task ? "task-view" : "list-view");
  for (const each of [byId("task-view"), byId("list-view")]) each.hidden = each !== view;
  if (shown && shown !== view) view.querySelector("h1").focus();
  shown = view;
  follow(leaving.signal, task ? openTask(task, leaving.signal) : openList(start, leaving.signal));
}

function begin({ chain_id: chain, contract, task, exported }) {
  const command = `fedweb audit --rpc URL --contract ${contract} --task ${task ?? "ID"} --transcript FOLDER`;
  render(byId("contract"), `Chain ${chain}, contract `, hex(contract));
  render(byId("copy"), exported && copyNotice(exported, command));
  if (task && !location.hash) keepInAddress(`#/tasks/${task}`);
  addEventListener("hashchange", route);
  route();
}

get("contract").then(begin, (error) => showTrouble(error.message));
