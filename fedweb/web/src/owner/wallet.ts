/** The one thing that is asked of a wallet: a signature of the enrolment. */

import {
  type Address,
  concat,
  encodeAbiParameters,
  getAddress,
  type Hex,
  hashTypedData,
  isAddress,
  size,
  toHex,
} from "viem";
import type { Node, Provider } from "../chain/node.js";
import { parseAddress } from "../chain/reader.js";
import { normalised, signerOf } from "../chain/signatures.js";
import { FedWebError } from "../errors.js";
import { breathe } from "../time.js";
import { ask, failure, glance, hasCode, inTime, PROMPT_SECONDS, Silence, UNAUTHORIZED } from "./asking.js";
import type { TypedData } from "./binding.js";

/** An account that signs by itself, such as viem's `privateKeyToAccount` gives. */
export interface Signer {
  address: string;
  // biome-ignore lint/suspicious/noExplicitAny: each library has its own type for typed data
  signTypedData(data: any): Promise<string>;
}

/** What a wallet needs to be told of a chain that it does not know. */
export interface Network {
  id: number;
  rpc?: string;
  name?: string;
  currency?: string;
}

export interface Wallet {
  address: Address;
  sign(data: TypedData): Promise<unknown>;
}

const UNKNOWN_CHAIN = 4902;
/** How long a contract wallet is waited for, since a Safe's signers take their time. */
const CONTRACT_SECONDS = 86_400;
/** In bytes, by the task's format. */
const longestSignature = (format: number) => (format > 2 ? 8192 : 2048);
/** By ERC-6492, the end of the signature of a wallet that is not deployed yet. */
const UNDEPLOYED = "6492".repeat(16);
/** ERC-1271's selector, which is also its way to say yes. */
const IS_VALID_SIGNATURE = "0x1626ba7e";
const CHECK_GAS = 1_000_000;

export async function openWallet(
  provider?: Provider,
  named?: string | Pick<Signer, "address">,
): Promise<Wallet> {
  // A viem client carries its account.
  const account = named ?? (provider as { account?: Signer } | undefined)?.account;
  const given = account && parseAddress(typeof account === "string" ? account : account.address, "account");
  if (given && typeof account === "object" && "signTypedData" in account) {
    const sign = async (data: TypedData) => (account as Signer).signTypedData(data);
    return {
      address: given,
      sign: (data) => sign(data).catch((cause) => Promise.reject(failure("signing", cause))),
    };
  }
  // A wallet that has enrolled is asked for nothing, so its address may be all that is given.
  const signing = () => {
    if (typeof provider?.request === "function") return provider;
    throw new FedWebError("input", "Give an EIP-1193 `provider`, or an `account` that signs by itself.");
  };
  const address = given || (await connect(signing()));
  return {
    address,
    async sign(data) {
      await switchTo(signing(), { id: data.domain.chainId });
      return ask(signing(), "eth_signTypedData_v4", address, JSON.stringify(data));
    },
  };
}

/** Prompts only if the site is not connected yet. */
export async function connect(provider: Provider): Promise<Address> {
  const connected = await glance(provider, "eth_accounts").catch(() => undefined);
  const accounts =
    Array.isArray(connected) && connected.length
      ? connected
      : await inTime(ask(provider, "eth_requestAccounts"));
  const first: unknown = Array.isArray(accounts) ? accounts[0] : undefined;
  if (typeof first !== "string" || !isAddress(first, { strict: false })) {
    throw new FedWebError("wallet", "The wallet offers no account. Unlock it, and try again.");
  }
  return getAddress(first);
}

/** Undefined for a provider that only signs. */
export function chainOf(provider: Provider): Promise<number | undefined> {
  return glance(provider, "eth_chainId").then(Number, () => undefined);
}

/** Coinbase's and Base's providers read nothing until the site is connected. */
export function isLocked(provider: Provider): Promise<boolean> {
  return glance(provider, "eth_blockNumber").then(
    () => false,
    (error) => hasCode(error, UNAUTHORIZED),
  );
}

export async function readyToRead(provider: Provider, network?: Network): Promise<void> {
  if (await isLocked(provider)) await inTime(ask(provider, "eth_requestAccounts"));
  if (network) await switchTo(provider, network);
}

/** Wallets sign only for the chain that they are on. One that lacks the chain is offered it. */
export async function switchTo(
  provider: Provider,
  { id, rpc, name, currency = "ETH" }: Network,
): Promise<void> {
  if (((await chainOf(provider)) ?? id) === id) return;
  const chainId = toHex(id);
  const change = () => inTime(ask(provider, "wallet_switchEthereumChain", { chainId }));
  await change().catch(async (error: FedWebError) => {
    if (!hasCode(error, UNKNOWN_CHAIN)) throw error;
    if (!rpc) throw new FedWebError("wallet", `The wallet does not know chain ${id}. Add it, and try again.`);
    const nativeCurrency = { name: currency, symbol: currency, decimals: 18 };
    const chain = { chainId, chainName: name ?? `Chain ${id}`, rpcUrls: [rpc], nativeCurrency };
    await inTime(ask(provider, "wallet_addEthereumChain", chain));
    if ((await chainOf(provider)) !== id) await change();
  });
}

/** The signature in the form that the other parties accept: a key's own, or one that a contract stands by. */
export async function signed(wallet: Wallet, data: TypedData, node: Node, format = 2): Promise<Hex> {
  const signing = wallet.sign(data);
  const given = await inTime(signing, PROMPT_SECONDS, node.signal).catch(async (error) => {
    if (!(error instanceof Silence && (await hasContract(node, wallet.address)))) throw error;
    return inTime(signing, CONTRACT_SECONDS, node.signal);
  });
  if (typeof given === "string" && /^0x([0-9a-f]{2})*$/i.test(given)) {
    const [digest, signature] = [hashTypedData(data), given.toLowerCase() as Hex];
    const undeployed = signature.endsWith(UNDEPLOYED);
    if (undeployed && format < 3) {
      throw new FedWebError(
        "wallet",
        "For this task a smart wallet must be deployed first, which its first transaction on the chain does.",
      );
    }
    if (size(signature) > longestSignature(format)) {
      const bound = `The wallet's signature is longer than the ${longestSignature(format)} bytes that this task takes.`;
      throw new FedWebError("wallet", bound);
    }
    // Checking it takes a simulated deployment, which is left to the server and the trustees.
    if (undeployed) return signature;
    await breathe();
    const plain = normalised(signature);
    if (plain && (await signerOf(digest, plain)) === wallet.address) return plain;
    if (await contractSigned(node, wallet.address, digest, signature)) return signature;
  }
  throw new FedWebError(
    "wallet",
    `The wallet's answer is not a signature by ${wallet.address}. Check that this account is selected. ` +
      "A contract wallet must be deployed on the task's chain, and have all the approvals that it needs.",
  );
}

async function hasContract(node: Node, wallet: Address): Promise<boolean> {
  return ((await node.request<Hex | null>("eth_getCode", wallet, "latest")) ?? "0x") !== "0x";
}

async function contractSigned(node: Node, wallet: Address, digest: Hex, signature: Hex): Promise<boolean> {
  if (!(await hasContract(node, wallet))) return false;
  const values = encodeAbiParameters([{ type: "bytes32" }, { type: "bytes" }], [digest, signature]);
  const call = { to: wallet, data: concat([IS_VALID_SIGNATURE, values]), gas: toHex(CHECK_GAS) };
  const answer = await node.request("eth_call", call, "latest").catch(() => node.signal?.throwIfAborted());
  return String(answer).startsWith(IS_VALID_SIGNATURE.padEnd(66, "0"));
}
