/** Without `rpc`, the chain is read through a wallet that is on it. */

import type { Provider } from "../chain/node.js";
import { FedWebError } from "../errors.js";
import { chainOf, isLocked, readyToRead } from "../owner/wallet.js";
import { unlessAborted } from "../time.js";
import { quiet } from "./dom.js";
import { type Host, NO_WALLET, networkOf, walletButtons } from "./host.js";

/** If no wallet can read it yet, this offers to connect or switch one. `again` starts over after its prelude. */
export async function nodeInWallet(
  host: Host,
  signal: AbortSignal,
  again: (prelude?: () => Promise<void>) => void,
  alert?: string,
): Promise<Provider | undefined> {
  // Never the server's word: on another chain, the same address can hold a task with other trustees.
  const id = Number(host.attribute("chain"));
  if (!Number.isSafeInteger(id)) {
    throw new FedWebError("input", "The page must name the task's chain: `chain` takes its id, such as 1.");
  }
  const onWallet = () => again();
  host.events.addEventListener("wallet", onWallet, { signal });
  let verb = "Switch";
  for (const { provider } of host.wallets()) {
    if ((await unlessAborted(chainOf(provider), signal)) !== id) continue;
    if (!(await unlessAborted(isLocked(provider), signal))) {
      host.events.removeEventListener("wallet", onWallet);
      return provider;
    }
    verb = "Connect";
  }
  const network = networkOf(host, id);
  const name = network.name ?? `chain ${id}`;
  const actions = walletButtons(host, `${verb} to ${name} in`, (provider) =>
    again(() => readyToRead(provider, network)),
  );
  const need = actions.length ? `This survey is on ${name}. ${verb} to it, to see what is asked.` : NO_WALLET;
  host.show("network", { parts: [quiet(need)], alert, actions });
  return undefined;
}
