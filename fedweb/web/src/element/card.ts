import { type Child, foreign, h } from "./dom.js";
import { STYLE } from "./style.js";

export interface View {
  /** A function, where parts of the view on show are used again: moving them loses the focus. */
  parts: Child[] | (() => Child[]);
  /** For screen readers, which would not notice the change. */
  spoken?: string;
  alert?: string;
  actions?: Child[];
}

const DOUBLE_TAP_MILLISECONDS = 600;

const UNSEEN = {
  position: "absolute",
  width: "1px",
  height: "1px",
  overflow: "hidden",
  clipPath: "inset(50%)",
};

/** The frame around every view. Open folds stay open, and the keyboard keeps its place or goes to the heading. */
export class Card {
  readonly #root: ShadowRoot;
  readonly #heading = h("h2", { id: "heading", tabIndex: -1 });
  readonly #header = h(
    "header",
    {},
    h("p", { className: "eyebrow" }, "Private survey · FedWeb"),
    this.#heading,
  );
  readonly #section = h("section", {}, this.#header);
  readonly #status = h("p", { role: "status" });

  constructor(host: HTMLElement) {
    // A constructed sheet passes a content security policy that forbids inline styles.
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(STYLE);
    this.#root = host.attachShadow({ mode: "open" });
    this.#root.adoptedStyleSheets = [sheet];
    this.#section.setAttribute("aria-labelledby", "heading");
    Object.assign(this.#status.style, UNSEEN);
    this.#root.append(this.#section, this.#status);
    // The second half of a double tap would land on whatever the first half brings up.
    this.#section.addEventListener(
      "click",
      ({ detail, target }) => {
        if (detail && (target as Element).closest(".actions button")) this.ignoreSecondTap();
      },
      true,
    );
  }

  ignoreSecondTap(): void {
    this.#section.animate({ pointerEvents: ["none", "none"] }, DOUBLE_TAP_MILLISECONDS);
  }

  show(title: Node | string | undefined, { parts, spoken = "", alert, actions = [] }: View): void {
    const focused = this.#root.activeElement as HTMLElement | null;
    const opened = this.#all("[open] > summary").map(labelOf);
    this.#heading.replaceChildren(
      title instanceof Node ? title : foreign(title || "Help find what is common here", 200),
    );
    while (this.#header.nextSibling) this.#header.nextSibling.remove();
    const notice = alert && h("p", { className: "notice", role: "alert" }, alert);
    const body = h(
      "div",
      {},
      ...(Array.isArray(parts) ? parts : parts()),
      notice,
      h("div", { className: "actions" }, ...actions),
    );
    this.#section.append(...body.childNodes);
    if (this.#status.textContent !== spoken) this.#status.textContent = spoken;
    for (const summary of this.#all("summary").filter((each) => opened.includes(labelOf(each)))) {
      const fold = Object.assign(summary.parentNode as HTMLDetailsElement, { open: true });
      fold.dispatchEvent(new Event("toggle"));
    }
    if (!focused) return;
    const same = focused.isConnected
      ? focused
      : this.#all(focused.localName).find((each) => labelOf(each) === labelOf(focused));
    (same ?? this.#heading).focus({ preventScroll: true });
  }

  #all(selector: string): HTMLElement[] {
    return [...this.#section.querySelectorAll<HTMLElement>(selector)];
  }
}

/** Without the note beside a fold's label, which may change. */
function labelOf(control: HTMLElement): unknown {
  return (control.localName === "summary" ? control.firstChild : control)?.textContent;
}
