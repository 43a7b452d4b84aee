import type { Provider } from "../chain/node.js";
import { openTask } from "../chain/reader.js";
import { checkedNames } from "../owner/record.js";
import { Server } from "../owner/server.js";
import { recorder } from "../recorder.js";
import { lastingStore } from "../store.js";
import { cancelUnsent } from "../unsent.js";
import { Card } from "./card.js";
import { BaseElement, button, quiet } from "./dom.js";
import { codeOf, errorShown, plainError } from "./errors.js";
import { Flow } from "./flow.js";
import { type Host, resultsLink } from "./host.js";
import { nodeInWallet } from "./network.js";
import { type FoundWallet, watchWallets } from "./wallets.js";

/**
 * `<fedweb-join server chain contract task>` takes a visitor through one drop-in task. Its `state` attribute says
 * where it stands, and it fires `fedweb-receipt`, with the receipt as `detail`, whenever it shows a new one.
 */
export class JoinElement extends BaseElement {
  static readonly observedAttributes = ["server", "contract", "task", "rpc", "chain", "trust"];

  readonly #card = new Card(this);
  #record: readonly string[] | undefined;
  #provider: Provider | undefined;
  /** Ends all that the element is doing, when it starts again or leaves the page. */
  #run = new AbortController();
  #title: string | undefined;
  #announced = (): FoundWallet[] => [];

  readonly #host: Host = {
    events: new EventTarget(),
    attribute: (name) => this.getAttribute(name)?.trim() || undefined,
    wallets: () => (this.#provider ? [{ name: "your wallet", provider: this.#provider }] : this.#announced()),
    own: () => this.#record && checkedNames(this.#record, "record"),
    show: (state, view) => {
      this.#card.show(this.#title, view);
      this.setAttribute("state", state);
    },
    emit: (name, detail) => this.dispatchEvent(new CustomEvent(name, { detail, bubbles: true })),
    erase: async () => {
      if (this.#record) this.record = [];
      await recorder.clear().catch(this.#host.fail);
      this.#host.emit("fedweb-erase");
    },
    fail: (error) => void this.#fail(error),
  };

  /** The record to answer from. By default the recorder's. */
  get record(): readonly string[] | undefined {
    return this.#record;
  }

  set record(names: readonly string[] | undefined) {
    this.#record = names;
    this.#changed("record");
  }

  /** The wallet that the page has already connected. By default the visitor chooses among the browser's. */
  get provider(): Provider | undefined {
    return this.#provider;
  }

  set provider(provider: Provider | undefined) {
    this.#provider = provider;
    this.#changed("wallet");
  }

  connectedCallback(): void {
    // What the page set before this script had loaded hides the accessors.
    for (const name of ["record", "provider"] as const) {
      const early = this[name];
      if (Object.hasOwn(this, name) && delete this[name]) Object.assign(this, { [name]: early });
    }
    this.#start();
  }

  disconnectedCallback(): void {
    this.#run.abort();
  }

  attributeChangedCallback(_: string, before: string | null, after: string | null): void {
    if (this.isConnected && before !== after) this.#start();
  }

  #changed(what: "record" | "wallet"): void {
    this.#host.events.dispatchEvent(new Event(what));
  }

  /** `prelude` is a step that must come before the chain is read, such as one in the wallet. */
  async #start(prelude?: () => Promise<unknown>, alert?: string): Promise<void> {
    this.#run.abort();
    this.#run = new AbortController();
    const [{ signal }, host] = [this.#run, this.#host];
    // Attributes come one at a time.
    await Promise.resolve();
    if (signal.aborted) return;
    this.#announced = watchWallets(() => this.#changed("wallet"), signal);
    const stop = prelude && button("Cancel", () => this.#start(), "secondary");
    host.show("loading", { parts: [quiet("Reading the survey from the chain…")], actions: [stop] });
    try {
      await prelude?.();
      const rpc =
        host.attribute("rpc") ?? (await nodeInWallet(host, signal, (step) => this.#start(step), alert));
      if (!rpc) return;
      const [contract = "", task = ""] = [host.attribute("contract"), host.attribute("task")];
      const server = new Server(host.attribute("server") ?? "", signal);
      const reader = await openTask({ rpc, chain: host.attribute("chain"), contract, task, signal }, server);
      signal.throwIfAborted();
      this.#title = reader.task.terms.title;
      await new Flow(host, reader, signal).start(alert);
    } catch (error) {
      if (signal.aborted) return;
      if (prelude && codeOf(error) === "declined") this.#start(undefined, plainError(error));
      else host.fail(error);
    }
  }

  /** An answer that waits would be sent on a later visit, so it can be cancelled even if the task cannot be read. */
  async #fail(error: unknown): Promise<void> {
    const [{ signal }, { attribute, show }, said] = [this.#run, this.#host, plainError(error)];
    if (codeOf(error) === "already")
      return show("already", { parts: [quiet(said)], spoken: said, actions: [resultsLink(this.#host)] });
    const task = `/${attribute("contract")}/${Number(attribute("task"))}/`.toLowerCase();
    const copies = await lastingStore.keys("unsent/").catch(() => []);
    if (signal.aborted) return;
    const cancel = () => this.#start(() => cancelUnsent(task));
    const actions = [
      button("Try again", () => this.#start(), "secondary"),
      copies.some((key) => key.toLowerCase().includes(task)) &&
        button("Cancel my answer", cancel, "secondary"),
    ];
    show("error", { ...errorShown(error), actions });
  }
}
