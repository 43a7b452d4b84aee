// Why a period has no result, and what else a reader must know of the site.

import { html, notice } from "../shared/dom.js";
import { counted, hex } from "../shared/words.js";
import { linkTo, minute, span } from "./periods.js";

const OWN_TRUSTEES =
  "This server runs its own trustees, so it could read every visitor's report. A real site has independent ones.";

const told = (tone, heading, ...text) => notice(tone, [html("strong", {}, `${heading} `), text]);

const OF_STATE = {
  upcoming(site, { starts, tasks }) {
    const health = site.own_audit && html("a", { href: "health" }, "Its health check says more.");
    return tasks.length
      ? told("live", "This period has not begun.", `Visitors are counted from ${minute(starts)}.`)
      : told(
          "warn",
          "No questions are open yet.",
          "The server is setting them up, or waits for its trustees. ",
          health,
        );
  },
  open({ periods }, { ends }) {
    const heading = periods.some(({ state }) => state === "done")
      ? "No result for this period yet."
      : "No result yet.";
    return told(
      "live",
      heading,
      `Visitors are being counted until ${minute(ends)}. The figures follow soon after.`,
    );
  },
  waiting: (_, period) =>
    told("warn", `This period's result ${delay(period)}.`, awaited(period, period.trustees)),
  empty(_, { tasks }) {
    const cause = "It had no questions: the server was down, or its trustees were not ready.";
    return told("warn", "This period is empty.", tasks.length ? "Each question says why." : cause);
  },
  invalid: () => told("bad", "This period cannot be read.", "What the server published is no result."),
};

// `period` is null while it is being read.
export function notices(site, period, wanted) {
  return [
    site.own_trustees && told("warn", "A trial.", OWN_TRUSTEES),
    period && OF_STATE[period.state]?.(site, period),
    period && wanted.period === null && elsewhere(site, period, wanted),
  ];
}

const delay = ({ waiting_for: wallets }) => (wallets.length ? "is late" : "is not in yet");

function awaited({ waiting_for: wallets }, names) {
  if (!wallets.length) return "Its reports are yet to be checked and added up.";
  const named = (wallet) => [names[wallet] && ["“", html("bdi", {}, names[wallet]), "” "], hex(wallet)];
  return [
    `It waits for the ${wallets.length > 1 ? "trustees" : "trustee"} `,
    wallets.map((wallet, place) => [place > 0 && " and ", named(wallet)]),
    ". The reports are kept, and the result follows if they answer in time.",
  ];
}

// Whoever opens on an old result, or on none, must learn why there is no newer one.
function elsewhere({ periods }, shown, { question }) {
  const lastResult = shown.state === "done" ? shown.period : -1;
  const others = periods.filter(({ period }) => period !== shown.period);
  const empty = others.filter(({ state, period }) => state === "empty" && period > lastResult);
  const link = (each) => html("a", { href: linkTo(each.period, question) }, span(each));
  const late = (each) =>
    told("warn", `Another result ${delay(each)}:`, link(each), ". ", awaited(each, shown.trustees));
  const count = counted(empty.length, "recent period was", "recent periods were");
  return [
    others.filter(({ state }) => state === "waiting").map(late),
    empty.length > 0 && told("warn", `${count} empty.`, "The last was ", link(empty[0]), "."),
  ];
}
