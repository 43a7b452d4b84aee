// Shows a task's terms, and carries one signature from the wallet to the command that waits for it.
// The terms quote strangers, so they enter the page through textContent alone.

// EIP-1193's code for a refusal, and WalletConnect's.
const REJECTED = [4001, 5000, 5001, 5002, 5003];
const element = (id) => document.getElementById(id);

let account, enrolment;

async function post(action, body = {}) {
  let response;
  try {
    response = await fetch(action, { method: "POST", body: JSON.stringify(body) });
  } catch {
    throw new Error("FedWeb is no longer waiting. See the terminal.");
  }
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  if (answer.subject) showSubject(answer.subject);
  if (answer.terms) showTerms(answer.terms);
  if (answer.over) finish(answer.over);
  return answer;
}

function showSubject(subject) {
  element(subject).hidden = false;
  document.title = element(subject).querySelector("h1").textContent;
}

function showTerms(terms) {
  const text = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
  const rows = terms.flatMap(([heading, sentence]) => [text("dt", heading), text("dd", sentence)]);
  element("terms").replaceChildren(...rows);
}

function tell(message, isError = false) {
  element("status").textContent = message;
  element("status").classList.toggle("error", isError);
}

function finish(message) {
  element("buttons").hidden = true;
  tell(message);
  element("status").focus();
}

function askWallet(method, ...params) {
  if (!window.ethereum) {
    throw new Error("This browser has no wallet. Open the page in one that has, or use --keystore.");
  }
  return window.ethereum.request({ method, params });
}

async function connect() {
  [account] = await askWallet("eth_requestAccounts");
  enrolment = await post("account", { account });
  if (enrolment.over) return;
  element("connect").hidden = true;
  element("sign").hidden = false;
  tell("Connected. Nothing is signed yet.");
  // Not the button: a second press of Enter must not agree.
  element("status").focus();
}

// Wallets sign typed data only for the chain that they are on.
async function switchChain(chainId) {
  if (BigInt(await askWallet("eth_chainId")) === BigInt(chainId)) return;
  try {
    await askWallet("wallet_switchEthereumChain", { chainId });
  } catch {
    throw new Error(`Switch your wallet to chain ${BigInt(chainId)}, and try again.`);
  }
}

async function sign() {
  if (enrolment.chainId) await switchChain(enrolment.chainId);
  await post("signature", { signature: await askWallet("eth_signTypedData_v4", account, enrolment.typedData) });
}

function report(error) {
  const rejected = REJECTED.includes(error?.code);
  tell(rejected ? "You turned that down in your wallet. Try again, or decline." : String(error?.message), true);
}

function onPress(id, waiting, act) {
  const button = element(id);
  button.addEventListener("click", async () => {
    if (button.ariaDisabled === "true") return;
    button.ariaDisabled = "true";
    tell(waiting);
    await act().catch(report);
    button.ariaDisabled = "false";
  });
}

onPress("connect", "Waiting for your wallet…", connect);
onPress("sign", "Waiting for your wallet…", sign);
onPress("decline", "", () => post("decline"));
post("terms").then(() => (element("buttons").hidden = false), report);
