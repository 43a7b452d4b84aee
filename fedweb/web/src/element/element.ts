import type { Provider } from "../chain/node.js";
import { openTask, type TaskReader } from "../chain/reader.js";
import { FedWebError, reasonOf } from "../errors.js";
import { joinTask } from "../owner/join.js";
import { type LimitOptions, Limits } from "../owner/limits.js";
import type { Receipt } from "../owner/receipt.js";
import { checkedNames } from "../owner/record.js";
import type { Step } from "../owner/reporting.js";
import { termsOf } from "../owner/terms.js";
import { chainOf, connect, type Network, switchTo } from "../owner/wallet.js";
import { changes, recorder } from "../recorder.js";
import { Backoff, unlessAborted } from "../time.js";
import { Card, type View } from "./card.js";
import { BaseElement, button, type Child, foreign, h } from "./dom.js";
import { catalogueShown, detailsShown, plainLines, recordShown } from "./offer.js";
import { progress, receiptShown } from "./views.js";
import { keepVisit, lastVisit, type Visit } from "./visit.js";
import { type FoundWallet, watchWallets } from "./wallets.js";

/** The longest time between two looks at whether the report has been counted. */
const RECEIPT_SECONDS = 60;
const FINAL = ["ended", "already", "ineligible", "limits"];
const NO_WALLET = "You need a wallet to take part, and this browser shows none.";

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
  #wallets = (): FoundWallet[] => [];
  #onWallet: (() => void) | undefined;
  #onRecord: (() => void) | undefined;

  /** The record to answer from. By default the recorder's. */
  get record(): readonly string[] | undefined {
    return this.#record;
  }

  set record(names: readonly string[] | undefined) {
    this.#record = names;
    this.#onRecord?.();
  }

  /** The wallet that the page has already connected. By default the visitor chooses among the browser's. */
  get provider(): Provider | undefined {
    return this.#provider;
  }

  set provider(provider: Provider | undefined) {
    this.#provider = provider;
    this.#onWallet?.();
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

  /** `prelude` is a step in the wallet that must come before the chain can be read. */
  async #start(alert?: string, prelude?: () => Promise<unknown>): Promise<void> {
    this.#run.abort();
    this.#run = new AbortController();
    const { signal } = this.#run;
    // Attributes come one at a time.
    await Promise.resolve();
    if (signal.aborted) return;
    const announced = watchWallets(() => this.#onWallet?.(), signal);
    this.#wallets = () =>
      this.#provider ? [{ name: "your wallet", provider: this.#provider }] : announced();
    changes.addEventListener("change", () => this.#onRecord?.(), { signal });
    // Another tab may have added to the record.
    window.addEventListener("focus", () => this.#onRecord?.(), { signal });
    this.#show("loading", { parts: [quiet("Reading the task from the chain…")] });
    try {
      await prelude?.();
      await this.#visit(signal, alert);
    } catch (error) {
      if (!signal.aborted) this.#fail(error);
    }
  }

  async #visit(signal: AbortSignal, alert?: string): Promise<void> {
    const rpc = this.#attribute("rpc") ?? (await this.#nodeInWallet(signal));
    if (!rpc) return;
    const [contract = "", task = ""] = [this.#attribute("contract"), this.#attribute("task")];
    const reader = await openTask({ rpc, contract, task, signal });
    const [named, { chainId }] = [this.#attribute("chain"), reader.task.ref];
    if (named && Number(named) !== chainId) {
      throw new FedWebError("input", `\`chain\` is ${named}, and the node serves chain ${chainId}.`);
    }
    this.#title = reader.task.terms.title;
    const visit = await lastVisit(reader.task);
    if (visit) return this.#takePart(reader, visit, signal);
    await reader.openRound();
    new Limits(this.#limits()).check(reader.task.terms);
    const { provider, record } = await this.#offer(reader, signal, alert);
    this.#progress("signing");
    const wallet = await unlessAborted(connect(provider), signal);
    await unlessAborted(switchTo(provider, this.#network(reader.task.ref.chainId)), signal);
    await this.#takePart(reader, { wallet, record }, signal, provider);
  }

  /** Without `rpc`, the chain is read through a wallet that is on it. If none is, this offers to switch. */
  async #nodeInWallet(signal: AbortSignal): Promise<Provider | undefined> {
    // Never the server's word: on another chain, the same address can hold a task with other trustees.
    const id = Number(this.#attribute("chain"));
    if (!Number.isSafeInteger(id)) {
      throw new FedWebError("input", "The page must name the task's chain: `chain` takes its id, such as 1.");
    }
    this.#onWallet = () => this.#start();
    for (const { provider } of this.#wallets()) {
      if ((await unlessAborted(chainOf(provider), signal)) === id) return provider;
    }
    const network = this.#network(id);
    const name = network.name ?? `chain ${id}`;
    const actions = this.#walletButtons(`Switch to ${name} in`, (provider) =>
      this.#start(undefined, () => switchTo(provider, network)),
    );
    const need = actions.length
      ? `This survey is on ${name}. Switch to it, to see what is asked.`
      : NO_WALLET;
    this.#show("network", { parts: [quiet(need)], actions });
    this.#onWallet = () => this.#start();
    return undefined;
  }

  /** Resolves when the visitor agrees, with the wallet that was chosen and the record that was on show. */
  async #offer(reader: TaskReader, signal: AbortSignal, alert?: string) {
    const terms = termsOf(reader.task);
    let record = await this.#currentRecord();
    signal.throwIfAborted();
    let fold = recordShown(record, terms);
    const parts = [
      plainLines(terms),
      h("div", { className: "folds" }, fold, catalogueShown(terms), detailsShown(terms)),
    ];
    const refresh = async () => {
      const latest = await this.#currentRecord();
      if (JSON.stringify(latest) === JSON.stringify(record)) return;
      record = latest;
      const fresh = Object.assign(recordShown(record, terms), { open: fold.open });
      fold.replaceWith(fresh);
      fold = fresh;
    };
    const agreed = new Promise<{ provider: Provider; record: readonly string[] }>((resolve, reject) => {
      const draw = () => {
        const actions = this.#walletButtons("Take part with", (provider) => resolve({ provider, record }));
        this.#show("offer", { parts: [...parts, !actions.length && quiet(NO_WALLET)], alert, actions });
        [this.#onWallet, this.#onRecord] = [draw, () => refresh().catch(reject)];
      };
      draw();
    });
    return unlessAborted(agreed, signal);
  }

  /** Without `provider` it only carries on what an earlier visit began, and never prompts. */
  async #takePart(reader: TaskReader, visit: Visit, signal: AbortSignal, provider?: Provider): Promise<void> {
    const { task } = reader;
    const cancel = async () => {
      this.#run.abort();
      await keepVisit(task, null);
      await this.#start();
    };
    const take = (agreed: boolean) =>
      joinTask(
        reader,
        {
          ...this.#limits(),
          server: this.#attribute("server") ?? "",
          provider,
          account: visit.wallet,
          record: visit.record,
          consent: () => agreed,
          signal,
          onProgress: (step) => {
            if (!signal.aborted) this.#progress(step, cancel);
          },
        },
        async () => Boolean(await lastVisit(task)),
      );
    let receipt: Receipt;
    try {
      if (provider) await keepVisit(task, visit);
      receipt = await take(provider !== undefined);
    } catch (error) {
      // What may pass is tried again on the next visit, and another tab may have signed meanwhile.
      const isFinal = error instanceof FedWebError && FINAL.includes(error.code);
      if (isFinal || !(await lastVisit(task))) await keepVisit(task, null);
      throw error;
    }
    await keepVisit(task, { wallet: visit.wallet, record: [] });
    const backoff = new Backoff(signal, RECEIPT_SECONDS);
    for (let shown = ""; !signal.aborted; receipt = await take(false).catch(() => receipt)) {
      if (shown !== JSON.stringify(receipt)) {
        shown = JSON.stringify(receipt);
        this.#show("done", { ...receiptShown(receipt), actions: [this.#link()] });
        this.dispatchEvent(new CustomEvent("fedweb-receipt", { detail: JSON.parse(shown), bubbles: true }));
      }
      if (receipt.finished || receipt.uploads[0].anchored) return;
      await backoff.pause();
    }
  }

  #progress(step: Step, cancel: () => unknown = () => this.#start()): void {
    const canStop = step === "signing" || step === "waiting";
    this.#show(step, { ...progress(step), actions: [canStop && button("Cancel", cancel, "secondary")] });
  }

  #fail(error: unknown): void {
    const [code, reason] = [error instanceof FedWebError ? error.code : undefined, reasonOf(error)];
    if (code === "declined") {
      this.#start(reason);
    } else if (code === "ended" || code === "already") {
      const said = code === "ended" ? "This survey has ended, and takes no more answers." : reason;
      this.#show(code, { parts: [quiet(said)], spoken: said, actions: [this.#link()] });
    } else {
      const retry = button("Try again", () => this.#start(), "secondary");
      this.#show("error", { parts: [], alert: reason, actions: [retry] });
    }
  }

  #show(state: string, view: View): void {
    this.#onWallet = this.#onRecord = undefined;
    this.#card.show(this.#title, view);
    this.setAttribute("state", state);
  }

  #walletButtons(label: string, choose: (provider: Provider) => void): Child[] {
    const wallets = this.#wallets();
    return wallets.map(({ name, icon, provider }, at) => {
      const words = h("span", {}, `${label} `, foreign(name, 40));
      const made = button(words, () => choose(provider), at ? "secondary" : "primary");
      if (icon) made.prepend(h("img", { src: icon, alt: "" }));
      return made;
    });
  }

  #link(): Child {
    const href = this.#attribute("results");
    return href &&
      URL.canParse(href, location.href) &&
      /^https?:$/.test(new URL(href, location.href).protocol)
      ? h("a", { href, target: "_blank", rel: "noreferrer", className: "secondary" }, "See the results")
      : undefined;
  }

  async #currentRecord(): Promise<readonly string[]> {
    return this.#record ? checkedNames(this.#record, "record") : recorder.read();
  }

  #limits(): LimitOptions {
    return {
      maxEpsilon: this.#attribute("max-epsilon"),
      maxDelta: this.#attribute("max-delta"),
      trust: this.#attribute("trust")?.split(/[\s,]+/),
    };
  }

  #network(id: number): Network {
    const [rpc, name, currency] = ["rpc", "chain-name", "chain-currency"].map((each) =>
      this.#attribute(each),
    );
    return { id, rpc: rpc && new URL(rpc, location.href).href, name, currency };
  }

  #attribute(name: string): string | undefined {
    return this.getAttribute(name)?.trim() || undefined;
  }
}

function quiet(text: string): HTMLElement {
  return h("p", { className: "quiet" }, text);
}
