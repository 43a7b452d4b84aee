// All that stands around the questions: the site's name, the choice of period, and what state that is in.

import { copyNotice } from "../shared/copy.js";
import { badge, byId, html, inert, notice, render } from "../shared/dom.js";
import { counted, hex, shortened } from "../shared/words.js";
import { linkTo, minute, STATES, span } from "./periods.js";

const OWN_TRUSTEES =
  "This server runs its own trustees, so it could read every visitor's report. A real site has independent ones.";

let question = null;

byId("period").addEventListener("change", ({ target }) => location.assign(linkTo(target.value, question)));

// `period` is null while it is being read.
export function showSite(site, period, wanted) {
  question = wanted.question;
  document.title = `${inert(shortened(site.name))} · FedWeb dashboard`;
  render(byId("title"), html("bdi", {}, shortened(site.name)));
  render(byId("copy"), site.exported && copyNotice(site.exported));
  render(
    byId("origin"),
    ["Every result is public, on chain ", site.chain_id, ", in the contract ", hex(site.contract)],
    [", from the site's wallet ", hex(site.analyst), "."],
  );
  render(byId("state"), period && badge(...STATES[period.state]));
  render(byId("summary"), period ? summary(site, period, wanted) : "Reading the results…");
  render(
    byId("notices"),
    site.own_trustees && notice("warn", [html("strong", {}, "A trial. "), OWN_TRUSTEES]),
    period && [stateNotice(site, period), wanted.period === null && laterTrouble(site, period)],
  );
  showChoice(site, period);
}

function summary({ periods }, period, wanted) {
  const open =
    wanted.period === null && period.state === "done" && periods.find(({ state }) => state === "open");
  return [
    `${minute(period.starts)} to ${minute(period.ends)}.`,
    open &&
      ` The next result is due soon after ${minute(periods.findLast(({ state }) => state === "open").ends)}.`,
  ];
}

function stateNotice(site, period) {
  const told = (tone, heading, ...text) => notice(tone, [html("strong", {}, `${heading} `), text]);
  const hasTasks = period.questions.length > 0;
  switch (period.state) {
    case "upcoming":
      return hasTasks
        ? told("live", "This period has not begun.", `Visitors are counted from ${minute(period.starts)}.`)
        : told(
            "warn",
            "No questions are open yet.",
            "The server is setting them up, or waits for its trustees. ",
            health(site),
          );
    case "open":
      return told(
        "live",
        site.periods.some(({ state }) => state === "done")
          ? "No result for this period yet."
          : "No result yet.",
        `Visitors are being counted until ${minute(period.ends)}, and the result follows soon after. `,
        "Until then nobody can see a figure, not even the server.",
      );
    case "waiting":
      return told("warn", "This period's result is late.", awaited(period, period.trustees));
    case "empty":
      return told(
        "warn",
        "This period is empty.",
        hasTasks
          ? "No result could be released. Each question says why."
          : "It had no questions: the server was down, or its trustees were not ready.",
      );
    case "invalid":
      return told("bad", "This period cannot be read.", "The server published something that is no result.");
    default:
      return null;
  }
}

const health = (site) => site.own_audit && html("a", { href: "health" }, "Its health check says more.");

function awaited({ waiting_for: wallets }, names) {
  const trustee = (wallet, place) => [
    place > 0 && " and ",
    names[wallet] && ["“", html("bdi", {}, names[wallet]), "” "],
    hex(wallet),
  ];
  return wallets.length
    ? [
        `It waits for the ${wallets.length > 1 ? "trustees" : "trustee"} `,
        wallets.map(trustee),
        ". The reports are kept, and the result follows if they return in time.",
      ]
    : "Its reports are being checked and added up.";
}

// Whoever opens on an old result must learn why it is the latest.
function laterTrouble({ periods }, shown) {
  const later = (state) => periods.filter((each) => each.period > shown.period && each.state === state);
  const link = (period) => html("a", { href: linkTo(period.period, question) }, span(period));
  const [empty] = later("empty");
  return [
    later("waiting").map((each) =>
      notice("warn", [
        html("strong", {}, "A later result is late: "),
        link(each),
        ". ",
        awaited(each, shown.trustees),
      ]),
    ),
    empty &&
      notice("warn", [
        html(
          "strong",
          {},
          `${counted(later("empty").length, "later period was", "later periods were")} empty. `,
        ),
        "The last was ",
        link(empty),
        ".",
      ]),
  ];
}

function showChoice({ periods }, period) {
  byId("periods").hidden = false;
  const listed =
    !period || periods.some((each) => each.period === period.period) ? periods : [...periods, period];
  const option = (each) =>
    html(
      "option",
      { value: each.period },
      span(each),
      each.state !== "done" && ` · ${STATES[each.state][1]}`,
    );
  render(byId("period"), listed.map(option));
  if (!period) return;
  byId("period").value = period.period;
  const following = periods.findLast((each) => each.period > period.period)?.period;
  // Between an old period and those that are listed lie others.
  const later = listed === periods ? following : period.period + 1;
  for (const [id, target] of [
    ["earlier", period.course.at(-2)?.period],
    ["later", later],
  ]) {
    byId(id).href = linkTo(target ?? period.period, question);
    byId(id).ariaDisabled = target === undefined;
  }
}
