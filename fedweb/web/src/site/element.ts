import type { Provider } from "../chain/node.js";
import { Card } from "../element/card.js";
import { BaseElement, button, icon } from "../element/dom.js";
import { plainError } from "../element/errors.js";
import { type FoundWallet, watchWallets } from "../element/wallets.js";
import { reasonOf } from "../errors.js";
import type { Site } from "./site.js";
import { SITE_STYLE } from "./style.js";
import { shown } from "./views.js";
import { Visit } from "./visit.js";
import { slot } from "./words.js";

const ATTRIBUTES = ["server", "rpc", "chain", "contract", "analyst", "trust", "max-epsilon", "max-delta"];
const SMALL = {
  agreed: "Private statistics: on",
  declined: "Private statistics: off",
  sign: "Sign to be counted",
};

/**
 * A visit lasts as long as its page, also while a dApp takes the element out and puts it back. A visit that
 * began anew would report at once, and so tell the server when the visitor moved within the dApp.
 */
const visits = new Map<string, Visit>();

/**
 * `<fedweb-site server rpc chain contract analyst>` asks a visitor once, and then shrinks to a small control.
 * Its `state` attribute is the site's, and it fires `fedweb-state`, with the state as `detail`, when that changes.
 */
export class SiteElement extends BaseElement {
  static readonly observedAttributes = ATTRIBUTES;

  /** The wallet that the page has connected, for a site that wants one. By default the visitor chooses. */
  declare provider: Provider | undefined;

  readonly #card = new Card(this);
  readonly #root = this.shadowRoot as ShadowRoot;
  readonly #section = this.#root.querySelector("section") as HTMLElement;
  readonly #small = button("", () => this.#open(), "secondary small");
  #run = new AbortController();
  #key = "";
  #wallets: (() => FoundWallet[]) | undefined;
  /** Whether the visitor has opened the small control. */
  #opened = false;
  #busy = false;
  #alert: string | undefined;
  /** What is on show. Drawing it again would move the page under a finger. */
  #drawn = "";

  constructor() {
    super();
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(SITE_STYLE);
    this.#root.adoptedStyleSheets = [...this.#root.adoptedStyleSheets, sheet];
    this.#root.append(this.#small);
    this.#section.hidden = this.#small.hidden = true;
    this.#section.addEventListener("keydown", ({ key }) => key === "Escape" && this.#close());
  }

  /** What `openSite` would give. Undefined until the element is in a page, with valid attributes. */
  get site(): Site | undefined {
    return visits.get(this.#key);
  }

  connectedCallback(): void {
    this.#start();
  }

  disconnectedCallback(): void {
    this.#run.abort();
  }

  attributeChangedCallback(): void {
    if (this.isConnected) this.#start();
  }

  async #start(): Promise<void> {
    this.#run.abort();
    [this.#run, this.#wallets] = [new AbortController(), undefined];
    const { signal } = this.#run;
    // Attributes come one at a time.
    await Promise.resolve();
    if (signal.aborted) return;
    const given = ATTRIBUTES.map((name) => this.getAttribute(name)?.trim() || undefined);
    const [server = "", rpc = "", chain, contract = "", analyst = "", trust, maxEpsilon, maxDelta] = given;
    const key = JSON.stringify(given);
    if (key !== this.#key) {
      this.site?.close();
      visits.delete(this.#key);
    }
    this.#key = key;
    try {
      const limits = { trust: trust?.split(/[\s,]+/), maxEpsilon, maxDelta };
      if (!this.site) visits.set(key, new Visit({ server, rpc, chain, contract, analyst, ...limits }));
    } catch (error) {
      console.warn(`FedWeb: ${reasonOf(error)}`);
    }
    this.site?.addEventListener("change", () => this.#draw(), { signal });
    this.#draw();
  }

  #draw(): void {
    const { state = "unavailable", terms, record = [] } = this.site ?? {};
    const isOpen = state === "offer" || (this.#opened && state in SMALL);
    const wallets = isOpen && terms?.identity === "wallet" ? this.#walletsFound() : undefined;
    const drawn = JSON.stringify([
      state,
      isOpen && [terms, record, this.#alert, this.#busy, wallets?.length],
    ]);
    if (drawn === this.#drawn) return;
    this.#drawn = drawn;
    const hadFocus = this.#root.activeElement;
    const label = SMALL[state as keyof typeof SMALL];
    this.#section.hidden = !isOpen;
    this.#small.hidden = isOpen || !label;
    this.#small.replaceChildren(icon("shield"), slot(`small-${state}`, label));
    const [answer, close] = [this.#answer.bind(this), this.#close.bind(this)];
    const controls = {
      visit: this.site as Visit,
      wallets,
      busy: this.#busy,
      alert: this.#alert,
      answer,
      close,
    };
    // A closed card is emptied, so that no copy of the record stays in the page.
    if (isOpen) this.#card.show(...shown(terms, controls));
    else this.#card.show(undefined, { parts: [] });
    if (hadFocus && !isOpen) this.#small.focus({ preventScroll: true });
    if (this.getAttribute("state") === state) return;
    this.setAttribute("state", state);
    this.dispatchEvent(new CustomEvent("fedweb-state", { detail: state, bubbles: true }));
  }

  async #answer(work: () => Promise<void>): Promise<void> {
    // The card stays while a wallet is asked.
    [this.#opened, this.#busy, this.#alert] = [this.site?.terms?.identity === "wallet", true, undefined];
    try {
      await work();
      this.#opened = false;
    } catch (error) {
      [this.#opened, this.#alert] = [true, plainError(error)];
    }
    this.#busy = false;
    this.#draw();
  }

  #open(): void {
    this.#opened = true;
    if (this.site?.state === "declined") (this.site as Visit).look();
    this.#draw();
    this.#root.querySelector("h2")?.focus({ preventScroll: true });
    this.#card.ignoreSecondTap();
  }

  #close(): void {
    [this.#opened, this.#alert] = [false, undefined];
    this.#draw();
  }

  #walletsFound(): FoundWallet[] {
    if (this.provider) return [{ name: "your wallet", provider: this.provider }];
    this.#wallets ??= watchWallets(() => this.#draw(), this.#run.signal);
    return this.#wallets();
  }
}
