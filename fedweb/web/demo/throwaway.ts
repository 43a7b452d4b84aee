/** A wallet for visitors who have none. Its key lies open in the page, so it serves a local devnet alone. */

import type { Hex } from "viem";
import { generatePrivateKey, privateKeyToAccount } from "viem/accounts";
import { isLoopback, Node } from "../src/chain/node.js";
import { Backoff } from "../src/time.js";

export async function offerThrowawayWallet(rpc: string): Promise<void> {
  if (!isLoopback(new URL(rpc))) return;
  const node = new Node(rpc);
  const version = () => node.request<string>("web3_clientVersion").catch(() => undefined);
  let found = await version();
  // The node may be away just as the page loads.
  for (const backoff = new Backoff(undefined, 2); found === undefined; found = await version())
    await backoff.pause();
  if (!/^anvil/i.test(found)) return;
  localStorage.throwaway ??= generatePrivateKey();
  const account = privateKeyToAccount(localStorage.throwaway as Hex);
  const provider = {
    async request({ method, params = [] }: { method: string; params?: string[] }) {
      if (method === "eth_accounts" || method === "eth_requestAccounts") return [account.address];
      if (method === "eth_signTypedData_v4") return account.signTypedData(JSON.parse(params[1] ?? ""));
      return node.request(method, ...params);
    },
  };
  // Once one wallet has announced itself, nobody looks at window.ethereum any more.
  const { ethereum } = window as { ethereum?: unknown };
  if (ethereum && !someAreAnnounced()) announce("your wallet", ethereum);
  announce("a throwaway wallet", provider);
}

function someAreAnnounced(): boolean {
  let heard = false;
  window.addEventListener(
    "eip6963:announceProvider",
    () => {
      heard = true;
    },
    { once: true },
  );
  window.dispatchEvent(new Event("eip6963:requestProvider"));
  return heard;
}

function announce(name: string, provider: unknown): void {
  const detail = { info: { uuid: crypto.randomUUID(), name, rdns: "localhost.demo" }, provider };
  const tell = () => window.dispatchEvent(new CustomEvent("eip6963:announceProvider", { detail }));
  window.addEventListener("eip6963:requestProvider", tell);
  tell();
}
