/** What the open card of `<fedweb-site>` shows in each state: its heading, and the rest. */

import type { Provider } from "../chain/node.js";
import type { View } from "../element/card.js";
import { button, type Child, foreign, h } from "../element/dom.js";
import type { FoundWallet } from "../element/wallets.js";
import type { SiteTerms } from "./site.js";
import type { Visit } from "./visit.js";
import { atAGlance, folds, recordShown, slot } from "./words.js";

export interface Controls {
  visit: Visit;
  /** Undefined unless the site wants one. */
  wallets?: FoundWallet[];
  /** Whether an answer is on its way, as while a wallet shows its prompt. */
  busy: boolean;
  alert?: string;
  answer(work: () => Promise<void>): void;
  close(): void;
}

type Shown = [heading: Node, view: View];

export function shown(terms: SiteTerms | undefined, controls: Controls): Shown {
  const [heading, { parts, actions }] = !terms
    ? waiting(controls)
    : controls.visit.state === "agreed"
      ? agreed(terms, controls)
      : offer(terms, controls);
  const alert =
    controls.alert && h("p", { className: "notice", role: "alert" }, slot("error", controls.alert));
  return [heading, { parts: [...(parts as Child[]), alert], actions }];
}

/** All answers look alike, so that no is as easy as yes. */
const choice = (label: Child, act: () => void) => button(label, act, "secondary");
const closer = ({ close }: Controls) => choice(slot("close", "Close"), close);
const refusal = (label: Child, { visit, answer }: Controls) =>
  choice(label, () => answer(() => visit.decline()));
const notice = (name: string, words: string) => h("p", { className: "notice" }, slot(name, words));

function offer(terms: SiteTerms, controls: Controls): Shown {
  const { visit, wallets, busy, answer } = controls;
  const yes = (label: Child, provider?: Provider) =>
    Object.assign(
      choice(label, () => answer(() => visit.agree(provider))),
      { disabled: busy },
    );
  const signing = wallets?.map(({ name, provider }, at) =>
    yes(slot(`sign${at || ""}`, "Sign with ", foreign(name, 40)), provider),
  );
  const parts = [
    visit.changed && notice("changed", "The site now asks for more than you agreed to."),
    atAGlance(terms),
    visit.reader.ownTrustees && notice("trial", "This is a trial: the site runs the trustees itself."),
    wallets?.length === 0 &&
      notice("no-wallet", "You need a wallet to take part, and this browser shows none."),
    folds(terms),
  ];
  const actions = [
    refusal(slot("decline", "No thanks"), controls),
    ...(signing ?? [yes(slot("agree", "Count me in"))]),
    visit.state === "sign" && closer(controls),
  ];
  return [slot("heading", "Help improve ", foreign(terms.name, 60)), { parts, actions }];
}

function agreed(terms: SiteTerms, controls: Controls): Shown {
  const parts = [...recordShown(controls.visit.record), folds(terms)];
  const actions = [refusal(slot("withdraw", "Stop and erase"), controls), closer(controls)];
  return [slot("agreed-heading", "You are helping ", foreign(terms.name, 60)), { parts, actions }];
}

function waiting(controls: Controls): Shown {
  const heading = slot("waiting", "The site's questions have not been read yet.");
  return [heading, { parts: [], actions: [closer(controls)] }];
}
