/** Wallets that refuse in their own ways, or stay silent. */

import assert from "node:assert/strict";
import { test } from "node:test";
import { UserRejectedRequestError } from "viem";
import { Node, webUrl } from "../src/chain/node.js";
import { enrolmentData } from "../src/owner/binding.js";
import { connect, openWallet, signed } from "../src/owner/wallet.js";
import { taskOf, VECTORS } from "./files.js";

const address = VECTORS.wallet;
const data = enrolmentData(await taskOf(VECTORS.tasks[0]), address, address);
const withCode = (code: string) => new Node({ request: async () => code });
const settled = () => new Promise((resolve) => setImmediate(resolve));

test("a refusal is `declined`, whoever spells it", async () => {
  const refusals = [
    { code: 5000, message: "User rejected." },
    { code: 5002, message: "User rejected methods." },
    { code: "ACTION_REJECTED" },
    new UserRejectedRequestError(new Error("no")),
    new Error("wrapped", { cause: { code: 4001 } }),
  ];
  for (const refusal of [...refusals, new Error("broken")]) {
    const refuse = () => Promise.reject(refusal);
    const code = refusals.includes(refusal) ? "declined" : "wallet";
    const account = { address, signTypedData: refuse };
    for (const wallet of [openWallet({ request: refuse }, address), openWallet(undefined, account)])
      await assert.rejects((await wallet).sign(data), { code });
  }
});

test("a silent wallet is given up after five minutes, and a contract wallet after a day", async (context) => {
  context.mock.timers.enable({ apis: ["setTimeout"] });
  const silent = () => new Promise<never>(() => undefined);
  const failed: string[] = [];
  const attempts = {
    connecting: connect({ request: silent }),
    key: signed({ address, sign: silent }, data, withCode("0x")),
    contract: signed({ address, sign: silent }, data, withCode("0x60")),
  };
  for (const [name, attempt] of Object.entries(attempts))
    attempt.catch((error) => failed.push(`${name} ${error.code}`));
  const after = async (seconds: number) => {
    await settled();
    context.mock.timers.tick(seconds * 1000);
    await settled();
    return failed.splice(0).sort();
  };
  assert.deepEqual(await after(10), []);
  assert.deepEqual(await after(300), ["connecting wallet", "key wallet"]);
  assert.deepEqual(await after(86_400), ["contract wallet"]);
});

test("the signature of a wallet that is not deployed passes whole in format 3, up to its bound", async () => {
  const wrapped = (bytes: number) => `0x${"ab".repeat(bytes - 32)}${"6492".repeat(16)}`;
  const given = (bytes: number, format: number) =>
    signed({ address, sign: async () => wrapped(bytes) }, data, withCode("0x"), format);
  assert.equal(await given(8192, 3), wrapped(8192));
  await assert.rejects(given(8193, 3), { code: "wallet", message: /8192 bytes/ });
  await assert.rejects(given(1000, 2), { code: "wallet", message: /deployed first/ });
});

test("addresses are read without `URL.canParse`", (context) => {
  context.mock.method(URL, "canParse", () => assert.fail());
  assert.equal(webUrl("https://fedweb.example/a")?.host, "fedweb.example");
  assert.equal(webUrl("javascript:alert(1)"), undefined);
});
