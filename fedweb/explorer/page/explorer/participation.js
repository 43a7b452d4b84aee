// One wallet's rounds. A connected wallet is asked for its address and nothing else.

import { badge, byId, html, notice, render, table } from "../shared/dom.js";
import { DATA } from "../shared/exported.js";
import { Latest } from "../shared/requests.js";
import { counted, hex, rounded, stateBadge } from "../shared/words.js";

const USER_REFUSED = 4001;

const latest = new Latest(show, showProblem);
let task, address;
let isConnected = false;

byId("connect").hidden = byId("lookup").hidden = DATA !== null;
byId("connect").addEventListener("click", connect);
byId("lookup").addEventListener("submit", (event) => {
  event.preventDefault();
  isConnected = false;
  lookUp(byId("address").value.trim());
});

export function reset(id) {
  task = id;
  latest.drop();
  invite();
}

export function refresh() {
  if (address) latest.ask(`tasks/${task}/participation?address=${address}`);
}

export const retry = () => latest.retry();

function invite() {
  render(
    byId("participation"),
    html(
      "p",
      { class: "quiet" },
      DATA
        ? [
            "A copy holds no list of wallets. ",
            hex("fedweb audit --owner ADDRESS"),
            " shows one wallet's part.",
          ]
        : "See which rounds a wallet answered and what they cost it. Nothing is signed.",
    ),
  );
}

function showProblem(message) {
  render(byId("participation"), notice("warn", message));
}

async function connect() {
  const wallet = window.ethereum;
  if (!wallet) return showProblem("This browser has no wallet. Paste an address instead.");
  try {
    const accounts = await wallet.request({ method: "eth_requestAccounts" });
    isConnected = true;
    wallet.removeListener?.("accountsChanged", onAccounts);
    wallet.on?.("accountsChanged", onAccounts);
    onAccounts(accounts);
  } catch (error) {
    showProblem(
      error?.code === USER_REFUSED
        ? "The wallet turned the request down. You can paste an address instead."
        : `The wallet could not connect: ${error?.message ?? error}`,
    );
  }
}

function onAccounts([account = ""]) {
  if (!isConnected) return;
  byId("address").value = account;
  lookUp(account);
}

function lookUp(typed) {
  latest.drop();
  address = null;
  if (!typed) return invite();
  // What is pasted here by mistake may be a private key, so only an address leaves the page.
  if (!/^0x[0-9a-f]{40}$/i.test(typed))
    return showProblem("That is not an address: expected 0x and 40 hex digits.");
  address = typed;
  render(byId("participation"), html("p", { class: "quiet" }, "Reading the transcripts…"));
  refresh();
}

function show({
  wallet,
  epsilon_spent: spent,
  delta_spent: delta,
  participations: seats,
  unread_rounds: unread,
}) {
  const uploads = seats.filter((each) => each.receipt_hash);
  const cells = (each) => [each.round, rounded(each.epsilon), stateBadge(each.outcome), receipt(each)];
  const finding = seats.length
    ? html(
        "strong",
        {},
        `made ${counted(uploads.length, "upload")} and spent ε = ${rounded(spent)}${delta ? ` and δ = ${rounded(delta)}` : ""}.`,
      )
    : `is on no roster of ${unread.length ? "the rounds that could be read" : "this task"}.`;
  const leftOut = `round${unread.length > 1 ? "s" : ""} ${unread.join(", ")}`;
  render(
    byId("participation"),
    html("p", {}, hex(wallet), " ", html("br", {}), finding),
    seats.length > 0 && table("The wallet's rounds", ["Round", "ε", "Outcome", "Receipt"], seats.map(cells)),
    uploads.length > 0 &&
      html("details", { class: "more" }, html("summary", {}, "The proofs"), proofs(uploads)),
    unread.length > 0 &&
      notice("warn", `Left out, as still open or without a usable transcript: ${leftOut}.`),
  );
}

function receipt({ receipt_hash: hash, confirmed, accepted }) {
  if (accepted === false) return badge("warn", "Rejected");
  if (!hash) return badge("", "Not counted");
  return confirmed ? badge("good", "Confirmed") : badge("bad", "Refused");
}

function proofs(uploads) {
  return html(
    "div",
    { class: "scroll inside", tabindex: 0 },
    html(
      "p",
      {},
      "The contract's ",
      hex("verifyParticipation"),
      " takes these, with the task and the wallet.",
    ),
    uploads.map(({ round, query, receipt_hash: hash, proof }) =>
      html(
        "p",
        {},
        html("strong", {}, `Round ${round}, query ${query}`),
        html("br", {}),
        "Receipt ",
        hex(hash),
        html("br", {}),
        "Proof ",
        hex(`[${proof.join(", ")}]`),
      ),
    ),
  );
}
