/** What the element gives to the code that takes a visitor through a task. */

import type { Provider } from "../chain/node.js";
import { webUrl } from "../chain/node.js";
import type { LimitOptions } from "../owner/limits.js";
import type { Network } from "../owner/wallet.js";
import type { View } from "./card.js";
import { button, type Child, foreign, h } from "./dom.js";
import type { FoundWallet } from "./wallets.js";

export const NO_WALLET = "You need a wallet to take part, and this browser shows none.";

export interface Host {
  /** Fires `wallet` when the wallets on offer change, and `record` when the page sets its own. */
  readonly events: EventTarget;
  attribute(name: string): string | undefined;
  wallets(): FoundWallet[];
  /** The page's own record, if it has set one. */
  own(): readonly string[] | undefined;
  show(state: string, view: View): void;
  emit(name: string, detail?: unknown): void;
  erase(): Promise<void>;
  fail(error: unknown): void;
}

export function limitsOf({ attribute }: Host): LimitOptions {
  return {
    maxEpsilon: attribute("max-epsilon"),
    maxDelta: attribute("max-delta"),
    trust: attribute("trust")?.split(/[\s,]+/),
  };
}

export function networkOf({ attribute }: Host, id: number): Network {
  return {
    id,
    rpc: webUrl(attribute("rpc"))?.href,
    name: attribute("chain-name"),
    currency: attribute("chain-currency"),
  };
}

export function resultsLink({ attribute }: Host): Child {
  const href = webUrl(attribute("results"))?.href;
  return (
    href && h("a", { href, target: "_blank", rel: "noreferrer", className: "secondary" }, "See the results")
  );
}

export function walletButtons(host: Host, label: string, choose: (provider: Provider) => void): Child[] {
  return host.wallets().map(({ name, icon, provider }, at) => {
    const words = h("span", {}, `${label} `, foreign(name, 40));
    const made = button(words, () => choose(provider), at ? "secondary" : "primary");
    if (icon) made.prepend(h("img", { src: icon, alt: "" }));
    return made;
  });
}
