// A question's figures in one period as a file, with their ranges, changes and caveats.

import { downloadCsv, itemColumns } from "../shared/csv.js";
import { change } from "./figure.js";

const utc = (seconds) => new Date(seconds * 1000).toISOString().replace("T", " ").slice(0, 19);

// A row's share is that of the visitors with its `among` items, or of all if it has none.
export function download({ period, course }, { name, figures, rules, visitors, caveats }) {
  const shares = [
    ...figures.map(({ items, share, close }) => ({ items, among: [], share, close })),
    ...figures.flatMap(({ items, of_previous: share }) =>
      share ? { items: items.slice(-1), among: items.slice(0, -1), share } : [],
    ),
    ...rules.map(({ if: among, then: items, share, lift }) => ({ items, among, share, lift })),
  ];
  const names = itemColumns(shares.map(({ items }) => items));
  const bases = itemColumns(
    shares.map(({ among }) => among),
    "among",
  );
  const warnings = caveats.map(({ text }) => text).join(" ");
  const place = course.at(-1);
  const cells = ({ items, among, share, close, lift = [null, null, null] }) => [
    name,
    period,
    utc(place.starts),
    utc(place.ends),
    visitors.at(-1),
    ...names.cells(items),
    ...bases.cells(among),
    ...share.course.at(-1),
    change(share) && Number(change(share).toFixed(5)),
    ...lift,
    Number(Boolean(close)),
    warnings,
  ];
  const headings = [
    "question",
    "period",
    "starts",
    "ends",
    "visitors",
    ...names.headings,
    ...bases.headings,
    "share",
    "low",
    "high",
    "marked_change",
    "lift",
    "lift_low",
    "lift_high",
    "close_call",
    "caveats",
  ];
  const known = shares.filter(({ share }) => share.course.at(-1));
  downloadCsv(`fedweb-${name}-${period}.csv`, [headings, ...known.map(cells)]);
}
