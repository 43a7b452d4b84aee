/** The offer, kept up with the record and the wallets until the visitor answers it. */

import type { Provider } from "../chain/node.js";
import type { TaskTerms } from "../owner/terms.js";
import { recorder } from "../recorder.js";
import { watchChanges } from "../tabs.js";
import { unlessAborted } from "../time.js";
import { button, h, quiet } from "./dom.js";
import { type Host, NO_WALLET, walletButtons } from "./host.js";
import { catalogueShown, detailsShown, emptyNotice, plainLines, recordShown } from "./offer.js";

/** The wallet that was chosen and the record that was on show, or undefined for "No thanks". */
export async function invite(host: Host, terms: TaskTerms, signal: AbortSignal, alert?: string) {
  const current = async () => host.own() ?? recorder.read();
  const fold = (names: readonly string[]) => recordShown(names, terms, host.erase);
  const [lines, catalogue, details] = [plainLines(terms), catalogueShown(terms), detailsShown(terms)];
  const answered = new AbortController();
  let record: readonly string[] | undefined;
  let shown: HTMLElement;
  const answer = new Promise<{ provider: Provider; record: readonly string[] } | undefined>(
    (resolve, reject) => {
      const draw = () => {
        const names = record;
        if (!names || signal.aborted || answered.signal.aborted) return;
        const wallets = walletButtons(host, "Take part with", (provider) =>
          resolve({ provider, record: names }),
        );
        host.show("offer", {
          parts: () => [
            lines,
            h("div", { className: "folds" }, shown, catalogue, details),
            emptyNotice(names, terms),
            !wallets.length && quiet(NO_WALLET),
          ],
          alert,
          actions: [...wallets, button("No thanks", () => resolve(undefined), "secondary")],
        });
      };
      const refresh = () =>
        current()
          .then((latest) => {
            if (JSON.stringify(latest) === JSON.stringify(record)) return;
            [record, shown] = [latest, fold(latest)];
            draw();
          })
          .catch(reject);
      host.events.addEventListener("wallet", draw, { signal: answered.signal });
      host.events.addEventListener("record", refresh, { signal: answered.signal });
      watchChanges(refresh, answered.signal);
      void refresh();
    },
  );
  return unlessAborted(answer, signal).finally(() => answered.abort());
}
