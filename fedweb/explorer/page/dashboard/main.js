// Keeps the period that the address names on the page, or else the latest that has a result.

import { readAddress } from "../shared/address.js";
import { showTrouble } from "../shared/dom.js";
import { DATA } from "../shared/exported.js";
import { follow, get } from "../shared/requests.js";
import { isOver, openingPeriod } from "./periods.js";
import { showQuestions } from "./questions.js";
import { showSite } from "./site.js";

const [SHORTEST_PAUSE, LONGEST_PAUSE] = [250, 8000];

let leaving = new AbortController();
// The last answers. A period's figures and audits are asked for again only once the site's list has changed.
let site, period, audits;

function show(wanted) {
  showSite(site, period, wanted);
  showQuestions(site, period, audits, wanted);
}

// Returns whether there is more to come soon.
async function step(wanted, signal) {
  site = await get("site", signal);
  const number = wanted.period ?? openingPeriod(site.periods).period;
  const basis = JSON.stringify([number, site.periods]);
  if (period?.period !== number) [period, audits] = [null, null];
  show(wanted);
  if (period?.basis !== basis) {
    const answer = await get(`periods/${number}`, signal);
    if (answer.pending) return true;
    period = { ...answer, basis };
    show(wanted);
  }
  if (audits?.done || !isOver(period)) return false;
  try {
    const answer = await get(`periods/${number}/audits`, signal);
    audits = { done: answer.audits };
  } catch (error) {
    if (signal.aborted || DATA) throw error;
    audits = { problem: error.message };
  }
  show(wanted);
  return !audits.done && !audits.problem;
}

function route() {
  leaving.abort();
  leaving = new AbortController();
  const { signal } = leaving;
  const { period: number, question = null } = readAddress().query;
  const wanted = { question, period: /^\d{1,15}$/.test(number) ? Number(number) : null };
  showTrouble(null);
  follow(signal, () => step(wanted, signal), SHORTEST_PAUSE, LONGEST_PAUSE);
}

addEventListener("hashchange", route);
route();
