/** Lets a participant claim the demo's reward. Anyone may send a claim, so the devnet's own account pays the gas. */

import { encodeFunctionData, parseAbi } from "viem";
import { Node } from "../src/chain/node.js";
import { reasonOf } from "../src/errors.js";
import type { Receipt } from "../src/index.js";
import { sleep, timeLimited } from "../src/time.js";

const abi = parseAbi([
  "function claim(uint32 round, uint32 query, address wallet, bytes32 receiptHash, bytes32[] proof)",
  "function claimed(address wallet) view returns (bool)",
]);

const MINING_SECONDS = 30;

function mined(node: Node, hash: string): Promise<void> {
  return timeLimited(MINING_SECONDS, undefined, async (signal) => {
    while (!(await node.request("eth_getTransactionReceipt", hash))) await sleep(0.2, signal);
  });
}

export async function offerReward(
  panel: HTMLElement,
  rpc: string,
  { wallet, uploads }: Receipt,
): Promise<void> {
  const [{ round, query, receipt_hash, proof, anchored }] = uploads;
  const [node, to] = [new Node(rpc), panel.dataset.contract];
  const [note, button] = [
    panel.querySelector("p") as HTMLElement,
    panel.querySelector("button") as HTMLButtonElement,
  ];
  const show = async () => {
    const data = encodeFunctionData({ abi, functionName: "claimed", args: [wallet] });
    button.hidden = Boolean(Number(await node.request("eth_call", { to, data }, "latest")));
    note.textContent = button.hidden
      ? "Your wallet has been paid 10 DEMO."
      : "A contract pays each proved participant once.";
    panel.hidden = false;
    return button.hidden;
  };
  button.onclick = async () => {
    if (button.ariaDisabled === "true") return;
    button.ariaDisabled = "true";
    const data = encodeFunctionData({
      abi,
      functionName: "claim",
      args: [round, query, wallet, receipt_hash, proof],
    });
    try {
      const from = (await node.request<string[]>("eth_accounts")).at(-1);
      const hash = await node.request<string>("eth_sendTransaction", { from, to, data });
      await mined(node, hash);
      // It reverts also if someone else has claimed for this wallet, and then all is well.
      if (!(await show()))
        throw new Error("the contract refused the claim, and may have run out of rewards.");
      note.focus();
    } catch (error) {
      note.textContent = `Nothing was paid: ${reasonOf(error)}`;
    }
    button.ariaDisabled = "false";
  };
  if (anchored) await show();
}
