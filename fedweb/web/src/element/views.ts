/** What the element shows once the visitor has answered the offer. */

import type { Receipt } from "../owner/receipt.js";
import type { Step } from "../owner/reporting.js";
import type { Visit } from "../unsent.js";
import type { View } from "./card.js";
import { address, button, disclosure, h, icon, quiet, rows } from "./dom.js";
import { EPSILON, eraser } from "./offer.js";

const STEPS = ["Sign once in your wallet", "Prepare your private answer", "Send it"];
const PLACES: Record<Step, number> = { signing: 0, waiting: 1, preparing: 1, sending: 2, retrying: 2 };
const LATER = "Your answer is sent by itself once it can be, on this visit or your next.";
const NOTES: Partial<Record<Step, string>> = {
  waiting: `The survey is not open just now. ${LATER}`,
  retrying: `There is no connection just now. ${LATER}`,
};

export function progress(step: Step): View {
  const [place, note] = [PLACES[step], NOTES[step]];
  const items = STEPS.map((label, at) =>
    h("li", { ariaCurrent: at === place ? "step" : null }, at < place ? icon("tick") : h("i"), label),
  );
  return {
    parts: [h("ol", { className: "steps" }, ...items), note && h("p", { className: "notice" }, note)],
    spoken: note ?? STEPS[place] ?? "",
  };
}

export function declinedShown({ left }: Visit, reconsider: () => unknown, erase: () => Promise<void>): View {
  const spoken = `You have said no to this survey. Nothing ${left ? "more " : ""}is sent.`;
  return {
    parts: [quiet(spoken)],
    spoken,
    actions: [button("Look again", reconsider, "secondary"), eraser(erase)],
  };
}

export function endedShown({ left, outcome }: Visit): View {
  const spoken = left
    ? "This survey has ended. The server never confirmed your answer, so it may not have been counted."
    : outcome === "missed"
      ? "This survey has ended before your answer could leave, so it was not sent."
      : "This survey has ended, and takes no more answers.";
  return { parts: [quiet(spoken)], spoken };
}

export function receiptShown(receipt: Receipt, erase: () => Promise<void>): View {
  const [{ round, anchored, receipt_hash }] = receipt.uploads;
  const [headline, standing] = anchored
    ? ["Your answer was counted.", "The chain proves that your wallet took part."]
    : receipt.acknowledgement.pending
      ? [
          "Your answer is in. Thank you.",
          "You can close this page. The trustees count it when its round closes.",
        ]
      : [
          "Your answer was received.",
          "Its round has closed, and there is no proof yet that it was counted. Your receipt shows that it should be.",
        ];
  const details = disclosure("Receipt", `round ${round}`, () => [
    rows(
      ["Wallet", h("code", {}, receipt.wallet)],
      ["Report", h("code", {}, receipt_hash)],
      [
        "Privacy",
        `${EPSILON} This one cost ${receipt.epsilon_spent}, and you have used ${receipt.lifetime_spent} of ${receipt.lifetime_limit}.`,
      ],
    ),
    button("Save the receipt", () => save(receipt), "secondary"),
    eraser(erase),
  ]);
  return {
    parts: [
      h("p", { className: "done" }, icon("tick"), h("span", {}, headline, " ", address(receipt.wallet))),
      quiet(standing),
      h("div", { className: "folds" }, details),
    ],
    spoken: headline,
  };
}

function save(receipt: Receipt): void {
  const href = `data:application/json,${encodeURIComponent(JSON.stringify(receipt, null, 2))}`;
  h("a", { href, download: `fedweb-receipt-${receipt.task}.json` }).click();
}
