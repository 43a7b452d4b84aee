// What an exported page says of itself.

import { html, notice } from "./dom.js";
import { hex, moment } from "./words.js";

export function copyNotice({ auditor, time }, command) {
  const name = auditor && [", who gives the name “", html("bdi", {}, auditor), "”"];
  return notice("live", [
    html("strong", {}, `This is a copy, made on ${moment(time)}. `),
    ["It shows the audit of whoever exported it", name, ". Your browser has checked nothing."],
    command && [" To audit for yourself, run ", hex(command)],
  ]);
}
