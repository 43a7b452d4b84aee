// How periods are named, and which one the dashboard opens on.

import { addressOf } from "../shared/address.js";

const DAY = 86_400;

export const STATES = {
  upcoming: ["", "Not begun"],
  open: ["live", "Collecting"],
  waiting: ["warn", "Awaiting its result"],
  done: ["good", "Final"],
  empty: ["", "Empty"],
  invalid: ["bad", "Unreadable"],
};

export const isOver = ({ state }) => state === "done" || state === "empty";

// `periods` are newest first.
export const openingPeriod = (periods) =>
  periods.find(({ state }) => state === "done") ??
  periods.find(({ state }) => state !== "upcoming") ??
  periods.at(-1);

export const linkTo = (period, question = null) => addressOf("/", { question, period });

function clock({ starts, ends }) {
  const minutes = { hour: "2-digit", minute: "2-digit" };
  return ends - starts >= DAY ? {} : ends - starts >= 60 ? minutes : { ...minutes, second: "2-digit" };
}

// In the reader's time zone. Periods of days end where the next begins, so they are named by their whole days.
export function span(period) {
  const format = new Intl.DateTimeFormat(undefined, {
    day: "numeric",
    month: "short",
    year: "numeric",
    ...clock(period),
  });
  const last = period.ends - period.starts >= DAY ? period.ends - DAY : period.ends;
  return format.formatRange(period.starts * 1000, last * 1000);
}

export function shortName(period) {
  const parts = period.ends - period.starts >= DAY ? { day: "numeric", month: "short" } : clock(period);
  return new Date(period.starts * 1000).toLocaleString(undefined, parts);
}

export const minute = (seconds) =>
  new Date(seconds * 1000).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
