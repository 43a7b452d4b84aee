/** A program written against @fedweb/client 0.2.0. It is only compiled, and must compile for ever. */

import {
  type ErrorCode,
  FedWebError,
  type JoinOptions,
  join,
  type ParticipationProof,
  type PatternProof,
  type Provider,
  participationProof,
  patternProof,
  type Receipt,
  Recorder,
  recorder,
  type Step,
  type Store,
  type TaskOptions,
  type TaskTerms,
} from "@fedweb/client";
import { JoinElement, join as joinBesideTheElement } from "@fedweb/client/element";

type Hex = `0x${string}`;

const provider: Provider = { request: async () => null };
const store: Store = { get: async (_: string) => null, update: async (_: string, change) => void change(0) };
const task: TaskOptions = { provider, rpc: "", contract: "", task: 1, signal: new AbortController().signal };
export const tasks: TaskOptions[] = [
  { rpc: provider, contract: "", task: 1n },
  { contract: "", task: "1" },
];
export const steps: Step[] = ["signing", "waiting", "preparing", "sending", "retrying"];
export const codes: ErrorCode[] = [
  "input",
  "declined",
  "limits",
  "ineligible",
  "already",
  "ended",
  "task",
  "wallet",
  "node",
  "server",
  "unsupported",
];
export const error: Error & { code: ErrorCode } = new FedWebError("input", "", { cause: null });

function consent(terms: TaskTerms): boolean {
  const numbers: number[] = [terms.chainId, terms.task, terms.minSupport, terms.epsilon, terms.delta];
  const texts: string[] = [terms.title, terms.kind, ...terms.catalogue, ...terms.trustees.map((t) => t.name)];
  const hexes: Hex[] = [terms.contract, terms.hash, terms.analyst, terms.aggregator];
  const rest: [number | null, Date, Hex | null] = [terms.maxLength, terms.ends, terms.allowlist];
  const wallets: Hex[] = terms.trustees.map((each) => each.wallet);
  return terms.catalogueFromRecords && [numbers, texts, hexes, rest, wallets].length > 0;
}

const least: JoinOptions = { contract: "", task: 1, server: "", record: ["swap"], consent };
export const options: JoinOptions[] = [
  { ...least, ...task, store, account: "0x", onProgress: (step: Step) => step, consent: async () => true },
  { ...least, account: { address: "0x" }, maxEpsilon: 2, maxDelta: 1e-9, lifetimeEpsilon: 10, trust: "0x" },
  { ...least, maxEpsilon: "2", maxDelta: "1e-9", lifetimeEpsilon: "10", trust: ["0x"] },
  { ...least, account: { address: "0x", signTypedData: async () => "0x" } },
];

const receipt: Receipt = await join(least);
const [upload] = (await joinBesideTheElement(least)).uploads;
const { acknowledgement } = receipt;
const pattern: PatternProof | undefined = await patternProof({ ...task, items: ["swap"] });
const part: ParticipationProof | undefined = await participationProof({ ...task, server: "", wallet: "" });

export const numbers: (number | undefined)[] = [
  ...[receipt.format, receipt.chain_id, receipt.task, receipt.epsilon_spent, receipt.lifetime_spent],
  ...[receipt.lifetime_limit, upload.round, upload.query, upload.epsilon, acknowledgement.round],
  ...[part?.round, part?.query, pattern?.proof.support, pattern?.proof.low, pattern?.proof.high],
];
export const hexes: (Hex | Hex[] | undefined)[] = [
  ...[receipt.contract, receipt.wallet, upload.receipt_hash, upload.proof],
  ...[acknowledgement.opening_hash, acknowledgement.report_hash, acknowledgement.signature],
  ...[part?.wallet, part?.receiptHash, part?.proof],
  ...[pattern?.proof.root, pattern?.proof.path, pattern?.proof.parts],
];
export const flags: boolean[] = [receipt.finished, upload.anchored, acknowledgement.pending];

await new Recorder("name", store).add("swap");
await new Recorder().clear();
export const names: (string[] | undefined)[] = [await recorder.read(), pattern?.items];

const element: JoinElement = document.createElement("fedweb-join");
element.record = ["swap"];
element.provider = provider;
export const attributes: readonly string[] = JoinElement.observedAttributes;
