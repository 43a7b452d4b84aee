// The part of the page's address after the #, which keeps the reader's view: #/path?name=value.

export function readAddress() {
  const [path, ...query] = location.hash.slice(1).split("?");
  return { path, query: Object.fromEntries(new URLSearchParams(query.join("?"))) };
}

// Values that are as in `usual` are left out.
export function addressOf(path, query, usual = {}) {
  const given = Object.entries(query).filter(([name, value]) => value !== null && value !== usual[name]);
  return `#${path}${given.length ? `?${new URLSearchParams(given)}` : ""}`;
}

// Without a new entry in the browser's history.
export const keepInAddress = (address) => history.replaceState(null, "", address);
