// Builds and updates the page. Strings only ever become text nodes, never markup.

// Characters that are invisible, or that reorder the text around them.
const CONTROLS = /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu;

export const byId = (id) => document.getElementById(id);

export const inert = (text) =>
  text.replace(CONTROLS, (control) => `\\u${control.codePointAt(0).toString(16).padStart(4, "0")}`);

export const html = (tag, attributes, ...children) =>
  build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const badge = (tone, text) => html("span", { class: `badge ${tone}` }, text);

export const notice = (tone, text) => html("p", { class: `notice ${tone}` }, text);

export const showTrouble = (message) => render(byId("trouble"), message && notice("bad", message));

// A table that scrolls within its card, by keyboard too. On a phone a wide one becomes a list, in which
// each cell has its heading.
export function table(label, headings, rows, isWide = headings.length > 4) {
  const cell = (content, place) => html("td", { "data-label": headings[place] }, html("span", {}, content));
  return html(
    "div",
    { class: isWide ? "scroll wide" : "scroll", tabindex: 0 },
    html(
      "table",
      { "aria-label": label },
      html(
        "thead",
        {},
        html(
          "tr",
          {},
          headings.map((heading) => html("th", {}, heading)),
        ),
      ),
      html(
        "tbody",
        {},
        rows.map((cells) => html("tr", {}, cells.map(cell))),
      ),
    ),
  );
}

// Makes `parent` hold `children`, changing only what differs, so that focus, selected text and opened
// details survive. A child with a `data-key` is matched by it, and any other by its place.
export function render(parent, ...children) {
  const focused = document.activeElement;
  patchChildren(parent, nodes(children));
  // Moving an element among its siblings takes its focus away.
  if (focused?.isConnected && focused !== document.activeElement) focused.focus({ preventScroll: true });
}

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== null && value !== undefined) element.setAttribute(name, value);
  }
  for (const child of nodes(children)) element.append(child);
  return element;
}

function nodes(children) {
  return children
    .flat(Infinity)
    .filter((child) => child || child === 0)
    .map((child) => (child instanceof Node ? child : document.createTextNode(inert(String(child)))));
}

function patchChildren(parent, wanted) {
  const identity = (node, place) => `${node.nodeName} ${node.dataset?.key ?? `#${place}`}`;
  const present = new Map([...parent.childNodes].map((node, place) => [identity(node, place), node]));
  const result = wanted.map((node, place) => {
    const kept = present.get(identity(node, place));
    present.delete(identity(node, place));
    return kept ? patch(kept, node) : node;
  });
  const staying = new Set(result);
  for (const node of [...parent.childNodes]) if (!staying.has(node)) node.remove();
  let next = parent.firstChild;
  for (const node of result) {
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
  }
}

function patch(kept, wanted) {
  if (kept.isEqualNode(wanted)) return kept;
  if (kept.nodeType === Node.TEXT_NODE) {
    kept.data = wanted.data;
    return kept;
  }
  for (const name of kept.getAttributeNames()) {
    if (name !== "open" && !wanted.hasAttribute(name)) kept.removeAttribute(name);
  }
  for (const { name, value } of wanted.attributes) kept.setAttribute(name, value);
  patchChildren(kept, [...wanted.childNodes]);
  return kept;
}
