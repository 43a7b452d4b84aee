// How figures, names and states are spelled.

import { badge, html } from "./dom.js";

const [LONGEST_NAME, MOST_ITEMS] = [120, 30];
const STATES = {
  waiting: ["", "Waiting for its first round"],
  running: ["live", "Running"],
  finished: ["good", "Finished"],
  incomplete: ["warn", "Incomplete"],
  unreadable: ["bad", "Unreadable"],
  accepted: ["live", "Accepted"],
  undecided: ["warn", "Undecided"],
  rejected: ["", "Rejected"],
  released: ["good", "Released"],
  aborted: ["warn", "Aborted"],
  failed: ["bad", "Failed"],
  open: ["live", "Open"],
};

export const stateBadge = (state) => badge(...STATES[state]);

export function closeCall() {
  const title = "Its interval reaches below the threshold, so it may not be frequent after all.";
  return html("span", { class: "badge warn", title }, "Close call");
}

export const whole = (number) => (number === null ? "–" : number.toLocaleString("en"));

// A task's author may put numbers of 300 digits on chain.
export function rounded(number) {
  const notation = number > 1e9 || (number > 0 && number < 1e-6) ? "scientific" : "standard";
  return number.toLocaleString("en", { maximumSignificantDigits: 4, notation }).toLowerCase();
}

export const counted = (number, one, many = `${one}s`) => `${whole(number)} ${number === 1 ? one : many}`;

export const roundPercent = (share) => `${rounded(share * 100)}%`;

// With enough decimals to tell a support from `threshold`.
export function percent(share, threshold) {
  if (share > 1) return "over 100%";
  const decimals = !threshold || threshold >= 0.05 ? 1 : threshold >= 0.005 ? 2 : 3;
  return `${(share * 100).toFixed(decimals)}%`;
}

export const interval = ({ low, high }, threshold) =>
  `${percent(low, threshold).slice(0, -1)}–${percent(high, threshold)}`;

export const times = (factor) => (factor < 10 ? factor.toFixed(2) : rounded(Math.round(factor)));

export const moment = (seconds) =>
  new Date(seconds * 1000).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" });

export const hex = (text) => html("code", {}, text);

export const isOrdered = (kind) => kind === "sequence" || kind === "funnel";

export function shortened(name) {
  const letters = [...name.slice(0, 2 * LONGEST_NAME + 2)];
  return letters.length > LONGEST_NAME ? `${letters.slice(0, LONGEST_NAME - 1).join("")}…` : name;
}

// Each item has its own box, so that a name with "+" or "→" in it cannot pass for two.
export function pattern(kind, items) {
  const joint = () => html("span", { class: "joint" }, isOrdered(kind) ? " → " : " + ");
  const box = (name) => html("bdi", { class: kind === "item" ? "item" : "item boxed" }, shortened(name));
  const shown = items.length > MOST_ITEMS ? [...items.slice(0, MOST_ITEMS), "…"] : items;
  return html(
    "span",
    { class: "pattern" },
    shown.map((name, place) => [place > 0 && joint(), box(name)]),
  );
}

export const taskTitle = (task) => task.title ?? `Task ${task.id}`;
