/** Acts on where the visitor stands in a task, and starts over when any tab changes that. */

import type { Address } from "viem";
import type { Provider } from "../chain/node.js";
import type { TaskReader } from "../chain/reader.js";
import { joinTask } from "../owner/join.js";
import { Limits } from "../owner/limits.js";
import type { Receipt } from "../owner/receipt.js";
import type { Holding, Step } from "../owner/reporting.js";
import { termsOf } from "../owner/terms.js";
import { connect, switchTo } from "../owner/wallet.js";
import { recorder } from "../recorder.js";
import { watchChanges } from "../tabs.js";
import { Backoff, unlessAborted } from "../time.js";
import { button } from "./dom.js";
import { codeOf, plainError } from "./errors.js";
import { type Host, limitsOf, networkOf, resultsLink } from "./host.js";
import { invite } from "./invitation.js";
import { eraser } from "./offer.js";
import { declinedShown, endedShown, progress, receiptShown } from "./views.js";
import { cancelled, type Standing, Visits } from "./visit.js";

/** The longest time between two looks at whether the report has been counted. */
const RECEIPT_SECONDS = 60;
const FINAL = ["ended", "already", "ineligible", "limits"];

export class Flow {
  readonly #visits: Visits;
  #turn = new AbortController();
  /** What this turn acts on, as `#gist` has it. Undefined while it is itself changing that. */
  #actsOn: string | undefined;
  /** One for all steps, so that a press is not lost as a step gives way to the next. */
  readonly #cancel = button("Cancel", () => this.start(undefined, () => this.#visits.end()), "secondary");

  constructor(
    private readonly host: Host,
    private readonly reader: TaskReader,
    private readonly signal: AbortSignal,
  ) {
    this.#visits = new Visits(reader.task);
    signal.addEventListener("abort", () => this.#turn.abort());
    watchChanges(() => this.#follow().catch(() => undefined), signal);
  }

  /** `prelude` is a change that the visitor has asked for. */
  async start(alert?: string, prelude?: () => Promise<unknown>): Promise<void> {
    this.#turn.abort();
    this.#turn = new AbortController();
    this.#actsOn = undefined;
    const { signal } = this.#turn;
    try {
      await prelude?.();
      const visit = await this.#visits.read();
      if (signal.aborted || this.signal.aborted) return;
      this.#actsOn = this.#gist(visit);
      if (visit.done) await this.#showReceipts(visit, signal);
      else if (visit.signed) await this.#takePart(visit, signal);
      else
        await this.#ask(
          visit,
          signal,
          alert ?? (prelude && visit.left ? cancelled(visit).message : undefined),
        );
    } catch (error) {
      if (signal.aborted || this.signal.aborted) return;
      if (codeOf(error) === "declined") void this.start(plainError(error));
      else this.host.fail(error);
    }
  }

  /** A ticket that is not signed yet concerns only the tab that holds it. */
  #gist({ done, ticket, signed, outcome }: Standing): string {
    if (done) return "done";
    return ticket && (signed || ticket === this.#actsOn) ? ticket : outcome === "declined" ? outcome : "";
  }

  async #follow(): Promise<void> {
    const before = this.#actsOn;
    const visit = await this.#visits.read();
    if (before === undefined || before !== this.#actsOn || before === this.#gist(visit)) return;
    void this.start(before && before !== "declined" ? cancelled(visit).message : undefined);
  }

  async #ask(visit: Standing, signal: AbortSignal, alert?: string): Promise<void> {
    const { host, reader } = this;
    const end = (outcome?: Standing["outcome"]) =>
      this.start(undefined, () => this.#visits.end(undefined, outcome));
    // The server may have taken a report whose acknowledgement never came. Asking sends only its hash.
    if (visit.left)
      this.#join(visit.wallet, signal, refusing(visit)).then(
        () => this.#follow(),
        () => undefined,
      );
    if (await unlessAborted(reader.hasEnded(), signal)) {
      host.show("ended", { ...endedShown(visit), actions: [resultsLink(host)] });
      return visit.ticket ? this.#visits.end(visit.ticket) : undefined;
    }
    if (visit.outcome === "declined")
      return host.show(
        "declined",
        declinedShown(visit, () => end(), host.erase),
      );
    new Limits(limitsOf(host)).check(reader.task.terms);
    const chosen = await invite(host, termsOf(reader.task), signal, alert);
    if (!chosen) return end("declined");
    const { provider, record } = chosen;
    const own = Boolean(host.own());
    this.#progress("signing");
    const wallet = (visit.left && visit.wallet) || (await unlessAborted(connect(provider), signal));
    if (!visit.left)
      await unlessAborted(switchTo(provider, networkOf(host, reader.task.ref.chainId)), signal);
    const agreed = { wallet, own, ticket: crypto.randomUUID() };
    this.#actsOn = undefined;
    await this.#visits.agree(agreed, record);
    signal.throwIfAborted();
    this.#actsOn = agreed.ticket;
    if ((await this.#visits.read()).ticket !== agreed.ticket) return this.start();
    await this.#takePart(agreed, signal, provider);
  }

  /** Without `provider` it only carries on what was begun earlier, and never prompts. */
  async #takePart({ wallet, own, ticket = "" }: Standing, signal: AbortSignal, provider?: Provider) {
    const visits = this.#visits;
    const holding: Holding = {
      confirm: (leaving) => visits.confirm(ticket, leaving ? "left" : "signed"),
      // What has been erased from the record since is not sent from its copy either.
      names: async () => {
        const copy = await visits.copy(ticket);
        const kept = new Set(this.host.own() ?? (own ? copy : await recorder.read()));
        if (copy.every((name) => kept.has(name))) return copy;
        await visits.end(ticket);
        throw cancelled(await visits.read());
      },
    };
    const check = () => holding.names().catch(() => undefined);
    this.host.events.addEventListener("record", check, { signal });
    const onProgress = (step: Step) => {
      if (signal.aborted) return;
      this.#progress(step);
      if (step === "waiting") void check();
    };
    onProgress(provider ? "signing" : "preparing");
    try {
      await this.#join(wallet, signal, holding, { provider, onProgress });
    } catch (error) {
      signal.throwIfAborted();
      const code = codeOf(error) ?? "";
      if (code === "ended") return this.start(undefined, () => visits.end(ticket, "missed"));
      // What may pass is tried again on the next visit.
      if (code === "declined" || FINAL.includes(code) || !(await visits.read()).signed) {
        this.#actsOn = "";
        await visits.end(ticket);
      }
      throw error;
    }
    if (!signal.aborted) await this.start();
  }

  /** A proof may come late, also after the task has ended. */
  async #showReceipts(visit: Standing, signal: AbortSignal): Promise<void> {
    if (visit.ticket) await this.#visits.end();
    const look = () => this.#join(visit.wallet, signal, refusing(visit));
    const backoff = new Backoff(signal, RECEIPT_SECONDS);
    let shown = "";
    for (let receipt = await look(); !signal.aborted; receipt = await look().catch(() => receipt)) {
      if (shown !== JSON.stringify(receipt)) {
        shown = JSON.stringify(receipt);
        const view = receiptShown(receipt, this.host.erase);
        this.host.show("done", { ...view, actions: [resultsLink(this.host)] });
        this.host.emit("fedweb-receipt", JSON.parse(shown));
      }
      if (receipt.uploads[0].anchored) return;
      await backoff.pause();
    }
  }

  #join(
    account: Address | undefined,
    signal: AbortSignal,
    holding: Holding,
    more: { provider?: Provider; onProgress?(step: Step): void } = {},
  ): Promise<Receipt> {
    const server = this.host.attribute("server") ?? "";
    const consent = () => Boolean(more.provider);
    return joinTask(
      this.reader,
      { ...limitsOf(this.host), ...more, server, account, consent, signal },
      holding,
    );
  }

  #progress(step: Step): void {
    const waits = step === "waiting" || step === "retrying";
    const actions = [this.#cancel, waits && eraser(this.host.erase)];
    this.host.show(step, { ...progress(step), actions });
  }
}

/** For looking up what was sent, with no leave to send more. */
function refusing(visit: Standing): Holding {
  const refuse = () => Promise.reject(cancelled(visit));
  return { names: refuse, confirm: refuse };
}
