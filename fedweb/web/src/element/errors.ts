/** Failures in a visitor's words. The developer's are a click away. */

import { type ErrorCode, FedWebError, reasonOf } from "../errors.js";
import type { View } from "./card.js";
import { h } from "./dom.js";

const BROKEN = "This survey is not set up properly. The site's team can mend that.";
const WORDS: Partial<Record<ErrorCode, string>> = {
  input: BROKEN,
  task: BROKEN,
  limits: "This survey goes beyond your privacy limits, so you are not asked to take part.",
  ineligible: "This survey is open only to a list of wallets, and yours is not on it.",
  already: "This wallet has already taken part, from another browser or device.",
  ended: "This survey has ended, and takes no more answers.",
  wallet:
    "Your wallet has not signed. Open it, check the account and the network, and try again. " +
    "If others must approve too, try again once they have.",
  node: "The blockchain cannot be reached just now. Try again later.",
  server: "The survey's server is not answering as it should. Try again later.",
  unsupported:
    "This browser cannot take part. It must be up to date, and let this site keep data, " +
    "since that is how your privacy limit is remembered.",
};

export function codeOf(error: unknown): ErrorCode | undefined {
  return error instanceof FedWebError ? error.code : undefined;
}

export function plainError(error: unknown): string {
  const code = codeOf(error);
  return code ? (WORDS[code] ?? reasonOf(error)) : "Something went wrong. Try again.";
}

export function errorShown(error: unknown): View {
  const reason = h("div", {}, h("div", {}, h("p", {}, reasonOf(error))));
  const details = h("details", {}, h("summary", {}, "What went wrong", h("span")), reason);
  return {
    parts: [
      h("p", { className: "notice", role: "alert" }, plainError(error)),
      h("div", { className: "folds" }, details),
    ],
  };
}
