// What a user of the packed client would write. tests/web/test_package.py runs it in a project of its own.

import { join, participationProof, patternProof } from "@fedweb/client";
import "@fedweb/client/element"; // As a page that is rendered on a server does.
import { createWalletClient, http } from "viem";
import { generatePrivateKey, privateKeyToAccount } from "viem/accounts";

const [step, settings] = [process.argv[2], JSON.parse(process.argv[3])];
const { rpc, contract, task, server } = settings;
const usual = { contract, task, server, record: ["swap", "stake"], consent: () => true };
const generous = { ...usual, maxEpsilon: 320, lifetimeEpsilon: 320 };
const fresh = () => privateKeyToAccount(generatePrivateKey());
const failure = (joining) =>
  joining.then(JSON.stringify, (error) => (error.name === "FedWebError" ? error.code : error.name));

/** A provider over the node, for which `sign` stands in for the wallet. */
function providerOf(address, sign) {
  const node = createWalletClient({ transport: http(rpc) });
  return {
    async request({ method, params }) {
      if (method === "eth_accounts") return [];
      if (method === "eth_requestAccounts") return [address];
      return method === "eth_signTypedData_v4"
        ? sign(JSON.parse(params[1]))
        : node.request({ method, params });
    },
  };
}

const steps = {
  async join() {
    const [account, shown] = [fresh(), []];
    const provider = providerOf(account.address, account.signTypedData);
    const consent = (terms) => shown.push(terms) > 0;
    const receipts = [
      await join({ ...generous, provider, consent }),
      await join({ ...generous, provider: createWalletClient({ account: fresh(), transport: http(rpc) }) }),
      await join({ ...generous, rpc, account: fresh() }),
    ];
    const kept = {};
    const store = {
      get: async (key) => kept[key],
      update: async (key, change) => Object.assign(kept, { [key]: change(kept[key]) }),
    };
    const stop = new AbortController();
    const walkAway = () => new Promise(() => stop.abort());
    const failures = {
      again: await failure(join({ ...generous, provider, consent })),
      otherLedger: await failure(join({ ...generous, provider, store })),
      overLimit: await failure(join({ ...usual, rpc, account: fresh() })),
      declined: await failure(join({ ...generous, rpc, account: fresh(), consent: () => "yes" })),
      otherServer: await failure(join({ ...generous, rpc, account: fresh(), server: rpc })),
      aborted: await failure(
        join({ ...generous, rpc, account: fresh(), consent: walkAway, signal: stop.signal }),
      ),
    };
    return { receipts, failures, shown };
  },

  async prove() {
    const where = { rpc, contract, task };
    return {
      participation: await participationProof({ ...where, server, wallet: settings.wallet }),
      stranger: (await participationProof({ ...where, server, wallet: fresh().address })) ?? null,
      pattern: await patternProof({ ...where, items: [" swap"] }),
      absent: (await patternProof({ ...where, items: ["mint"] })) ?? null,
      late: await failure(join({ ...generous, rpc, account: fresh() })),
    };
  },
};

console.log(JSON.stringify(await steps[step]()));
