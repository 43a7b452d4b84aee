// The reader's view of a task's candidates: searched, filtered, sorted and paged.

import { searchIn } from "../shared/search.js";
import { isOrdered } from "../shared/words.js";

const PAGE_SIZE = 15;
const SHOWN = ["accepted", "undecided", "rejected", "all"];
const byName = new Intl.Collator("en", { numeric: true }).compare;
const byFigure = (figure) => (first, second) => figure(first.estimate) - figure(second.estimate);
const ORDERS = {
  pattern: (first, second) => byName(first.items.join(" "), second.items.join(" ")),
  support: byFigure(({ support }) => support),
  interval: byFigure(({ low, high }) => high - low),
};

// `size` 0 is any. `chosen` is the key of the candidate whose history is shown.
export const USUAL = {
  show: "accepted",
  search: "",
  size: 0,
  sort: "support",
  rising: false,
  start: 0,
  chosen: null,
};

// An address is anyone's, so what makes no sense in it is as usual.
export function viewOf(query) {
  const count = (text) => (/^\d{1,9}$/.test(text) ? Number(text) : null);
  return {
    show: SHOWN.includes(query.show) ? query.show : USUAL.show,
    search: query.search ?? "",
    size: count(query.size) ?? 0,
    sort: Object.hasOwn(ORDERS, query.sort) ? query.sort : USUAL.sort,
    rising: query.rising === "true",
    start: count(query.start) ?? 0,
    chosen: count(query.chosen),
  };
}

export class Candidates {
  #matcher;

  constructor({ kind, threshold, catalogue, rows, problem }) {
    Object.assign(this, { kind, threshold, problem });
    this.rows = rows.map((row, key) => ({ ...row, key, items: row.pattern.map((item) => catalogue[item]) }));
    this.sizes = [...new Set(rows.map(({ pattern }) => pattern.length))].sort(
      (first, second) => first - second,
    );
    this.#matcher = searchIn(catalogue, isOrdered(kind));
  }

  // `rows` are all of the view, and `page` those from `start`. A start beyond the end gives the last page.
  select({ show, search, size, sort, rising, start: wanted }) {
    const matches = this.#matcher(search);
    const found = this.rows.filter(({ pattern }) => (!size || pattern.length === size) && matches(pattern));
    const having = (status) => found.filter((row) => status === "all" || row.status === status);
    const isSorted = (row) => sort === "pattern" || row.estimate;
    const rows = having(show)
      .filter(isSorted)
      .sort((first, second) => (rising ? 1 : -1) * ORDERS[sort](first, second))
      .concat(having(show).filter((row) => !isSorted(row)));
    const start = Math.floor(Math.min(wanted, Math.max(0, rows.length - 1)) / PAGE_SIZE) * PAGE_SIZE;
    return {
      counts: Object.fromEntries(SHOWN.map((status) => [status, having(status).length])),
      rows,
      page: rows.slice(start, start + PAGE_SIZE),
      pages: { start, size: PAGE_SIZE, total: rows.length },
    };
  }
}
