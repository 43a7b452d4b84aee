// Hands the reader what the page shows, as a file for a spreadsheet.

import { html } from "./dom.js";

const FORMULA = /^([\t\r\n]|\s*[=+\-@＝＋－＠])/;
// Without it Excel misreads UTF-8.
const BYTE_ORDER_MARK = "\ufeff";

// A text that a spreadsheet would run gets a leading ', as in `--csv`.
function cell(value) {
  if (typeof value === "number") return value;
  const text = String(value ?? "");
  return `"${FORMULA.test(text) ? "'" : ""}${text.replaceAll('"', '""')}"`;
}

// One cell an item, so that no name needs a separator.
export function itemColumns(patterns, prefix = "item") {
  const length = patterns.reduce((longest, items) => Math.max(longest, items.length), 1);
  return {
    headings: Array.from({ length }, (_, place) => `${prefix}_${place + 1}`),
    cells: (items) => Array.from({ length }, (_, place) => items[place]),
  };
}

export function downloadCsv(name, rows) {
  const lines = rows.map((row) => `${row.map(cell).join(",")}\r\n`);
  const href = URL.createObjectURL(new Blob([BYTE_ORDER_MARK, lines.join("")], { type: "text/csv" }));
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
