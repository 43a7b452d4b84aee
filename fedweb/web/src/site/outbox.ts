/** Rule 4, its second half: a report is ready before its moment comes, whatever the record, and leaves once. */

import type { Made } from "../owner/asked.js";
import { answer, underCatalogue } from "../owner/record.js";
import type { Enrolled } from "../owner/report.js";
import { sleep } from "../time.js";
import type { SiteTask } from "./tasks.js";

/** One and a spare, so that a page which closes just after a moment still has one, however slow the making. */
const STOCK = 2;
const SLOT_SECONDS = 0.5;

export interface Wanted {
  task: SiteTask;
  signer: Enrolled;
  record: string[];
}

export interface Ready {
  task: SiteTask;
  signer: Enrolled;
  made: Made;
}

interface Stock {
  /** The newest is last. */
  reports: (Ready & { says: string })[];
  /** False until the end of the slot in which its first reports were made. */
  released: boolean;
}

export class Outbox {
  #stocks = new Map<SiteTask, Stock>();

  /** Also the reports that are being made, which go to the map that is let go here. */
  drop(): void {
    this.#stocks = new Map();
  }

  /** An old report stays until its successor is done. One that would say the same needs no successor. */
  async fill(findWanted: () => Promise<Wanted[]>): Promise<void> {
    const stocks = this.#stocks;
    const wanted = await findWanted();
    for (const task of stocks.keys()) if (!wanted.some((each) => each.task === task)) stocks.delete(task);
    for (let depth = 1; depth <= STOCK; depth++) {
      for (const { task, signer, record } of wanted) {
        const { rules, catalogue } = task.reader.task.terms;
        const says = answer(rules.kind, underCatalogue(record, catalogue), task.asked.query).bits.join("");
        const stock = stocks.get(task) ?? { reports: [], released: false };
        if (stocks !== this.#stocks || stock.reports.at(-depth)?.says === says) continue;
        const made = await task.asked.report(signer, record);
        stock.reports = [...stock.reports, { task, signer, made, says }].slice(-STOCK);
        stocks.set(task, stock);
      }
    }
  }

  /** What `prepare` stocks for the first time may leave at the end of a slot, which hides how long it took. */
  async release(prepare: () => Promise<unknown>): Promise<void> {
    const began = performance.now();
    await prepare();
    const stocks = [...this.#stocks.values()];
    await sleep(SLOT_SECONDS - (((performance.now() - began) / 1000) % SLOT_SECONDS));
    for (const stock of stocks) stock.released = true;
  }

  /** Each task's newest report, which is then gone: the same bytes twice would say that nothing had changed. */
  take(tasks: readonly SiteTask[]): Ready[] {
    return tasks.flatMap((task) => {
      const stock = this.#stocks.get(task);
      return (stock?.released && stock.reports.pop()) || [];
    });
  }
}
