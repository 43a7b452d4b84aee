/** When a report leaves, and how often a waiting owner asks the node, on a clock that only the test moves. */

import assert from "node:assert/strict";
import { type TestContext, test } from "node:test";
import { stringToBytes } from "viem";
import { decodeOpening } from "../src/chain/documents.js";
import { TaskReader } from "../src/chain/reader.js";
import { Fraction } from "../src/fraction.js";
import { Ledger } from "../src/owner/ledger.js";
import { type Holding, Reporting } from "../src/owner/reporting.js";
import { MemoryStore } from "../src/store.js";
import { taskOf, VECTORS } from "./files.js";

const [vector] = VECTORS.tasks;
const task = await taskOf(vector);
const { wallet, session_secret: sessionSecret } = VECTORS;

function stoppedClock(context: TestContext) {
  const clock = { now: 0 };
  context.mock.method(performance, "now", () => clock.now);
  context.mock.method(globalThis, "setTimeout", (wake: () => void, milliseconds: number) => {
    clock.now += milliseconds;
    setImmediate(wake);
  });
  return clock;
}

/** `view` answers for the contract. The server refuses the report, which ends the run. */
async function run(view: (name: string) => object, holding: Holding, onRequest = () => {}) {
  const answering = (answer: unknown) => {
    onRequest();
    return answer;
  };
  const node = { chainId: async () => answering(task.ref.chainId), now: async () => answering(0) };
  const contract = { node, view: async (name: string) => answering(view(name)) };
  const reader = new TaskReader(contract as any, task, undefined as any);
  reader.opening = () => decodeOpening(stringToBytes(vector.rounds[0].opening), 8);
  const ledger = new Ledger(new MemoryStore(), wallet, task, new Fraction(2n));
  await ledger.enrol({ wallet, sessionKey: wallet, sessionSecret, signature: "0x01" });
  const server = { requireEligible: async () => undefined, send: async () => "not_eligible" };
  return new Reporting(reader, server as any, ledger, () => undefined, holding).run();
}

test("a report leaves at one moment, however long its record takes to read and to match", async (context) => {
  const [clock, moments] = [stoppedClock(context), new Set()];
  const normalize = String.prototype.normalize;
  context.mock.method(String.prototype, "normalize", function (this: string) {
    clock.now += 0.05;
    return normalize.call(this);
  });
  for (const length of [0, 10, 1000]) {
    clock.now = 0;
    const names = async () => {
      clock.now += length / 10;
      return new Array(length).fill("é");
    };
    const open = () => ({ rounds: 1, openedAt: 1, openingHash: "0x01" });
    await assert.rejects(run(open, { names }), { code: "ineligible" });
    moments.add(clock.now.toFixed(6));
  }
  assert.equal(moments.size, 1);
});

test("a waiting owner asks the node a few times a minute, and learns that nothing was sent", async (context) => {
  const [clock, asked] = [stoppedClock(context), [] as number[]];
  const closed = () => ({ rounds: 1, openedAt: 1, rosterAt: 2, finalizedAt: Number(clock.now > 600_000) });
  await assert.rejects(
    run(closed, { names: async () => [] }, () => asked.push(clock.now / 1000)),
    { code: "ended", message: /Nothing was sent or spent/ },
  );
  assert.ok(asked.filter((moment) => moment <= 30).length <= 12, String(asked));
  assert.ok(asked.filter((moment) => moment > 300).length <= 35, String(asked));
});
