export type Child = Node | string | false | null | undefined;

/** What an element extends. Node has no elements, and must be able to import them, to render a page. */
export const BaseElement: typeof HTMLElement = globalThis.HTMLElement ?? class {};

export function define(name: string, element: CustomElementConstructor): void {
  if (globalThis.customElements && !customElements.get(name)) customElements.define(name, element);
}

/** Children are nodes or text. Nothing here ever makes markup from a string. */
export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.filter((child): child is Node | string => Boolean(child)));
  return element;
}

const ICONS = {
  ask: "M5 20v-7M12 20V4M19 20V9",
  shield: "M12 3l7.5 3v5.5c0 4.6-3.2 8-7.5 9.5-4.3-1.5-7.5-4.9-7.5-9.5V6z",
  pen: "M4 20l1-4.5L16.5 4 20 7.5 8.5 19zM14 6.5l3.5 3.5",
  clock: "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18zM12 7.5V12l3 2",
  tick: "M5 12.5l4.5 4.5L19 7.5",
};

export function icon(name: keyof typeof ICONS): SVGElement {
  const make = (tag: string) => document.createElementNS("http://www.w3.org/2000/svg", tag);
  const [svg, path] = [make("svg"), make("path")];
  svg.setAttribute("viewBox", "0 0 24 24");
  svg.setAttribute("aria-hidden", "true");
  path.setAttribute("d", ICONS[name]);
  svg.append(path);
  return svg;
}

/** A stranger's words, on one line and in a box of their own, so that they cannot reorder or cover ours. */
export function foreign(text: string, longest: number): HTMLElement {
  const letters = [
    ...text
      .slice(0, 2 * longest + 2)
      .replace(/\s+/g, " ")
      .replace(/(?![\u200c\u200d])\p{C}/gu, "\ufffd"),
  ];
  return h(
    "bdi",
    {},
    letters.length > longest ? `${letters.slice(0, longest - 1).join("")}…` : letters.join(""),
  );
}

/** A disclosure whose content is made when it opens. */
export function disclosure(label: Child, note: string, content: () => Child[]): HTMLDetailsElement {
  const [summary, body] = [h("summary", {}, label, h("span", {}, note)), h("div")];
  const details = h("details", {}, summary, body);
  details.ontoggle = () => {
    if (!details.open) body.replaceChildren();
    else if (!body.firstChild) body.append(h("div", {}, ...content()));
  };
  return details;
}

export function quiet(text: string): HTMLElement {
  return h("p", { className: "quiet" }, text);
}

export function rows(...pairs: [string, ...Child[]][]): HTMLElement {
  return h("dl", {}, ...pairs.flatMap(([name, ...value]) => [h("dt", {}, name), h("dd", {}, ...value)]));
}

export function address(full: string): HTMLElement {
  return h("code", { title: full }, `${full.slice(0, 6)}…${full.slice(-4)}`);
}

export function button(label: Child, onclick: () => unknown, className = "primary"): HTMLButtonElement {
  return h("button", { type: "button", className, onclick }, label);
}
