// What a reader should know before relying on a result.

import { html, notice } from "./dom.js";

const HEADINGS = {
  few_owners: "Few took part",
  noisy: "Noisy",
  rejected_reports: "Many invalid reports",
  turned_away: "Not everyone is counted",
  early_end: "Ended early",
};

export const caveatNotices = (caveats) =>
  caveats.map(({ code, text }) =>
    notice("warn", [html("strong", {}, `${HEADINGS[code] ?? "Caveat"}. `), text]),
  );
