// What stands around the questions: the site's name, and the choice of period.

import { copyNotice } from "../shared/copy.js";
import { badge, byId, html, inert, render } from "../shared/dom.js";
import { hex, shortened } from "../shared/words.js";
import { notices } from "./notices.js";
import { linkTo, minute, STATES, span } from "./periods.js";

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
  render(byId("notices"), notices(site, period, wanted));
  showChoice(site, period);
}

function summary({ periods }, period, wanted) {
  const next =
    wanted.period === null && period.state === "done" && periods.findLast(({ state }) => state === "open");
  return [
    `${minute(period.starts)} to ${minute(period.ends)}.`,
    next && ` The next result is due after ${minute(next.ends)}.`,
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
