import { FedWebError } from "./errors.js";
import { defaultStore, lastingStore, type Store } from "./store.js";
import { announceChange } from "./tabs.js";
import { cancelUnsent } from "./unsent.js";

const FORMAT = 1;
const MOST_EVENTS = 10_000;
const LONGEST_NAME = 1_000;

/** Keeps the names of a dApp's events in the browser, in order, as a record. It sends nothing anywhere. */
export class Recorder {
  readonly #key: string;
  readonly #store: Store;
  #queue: Promise<unknown> = Promise.resolve();

  /** Recorders of one name share a record, also across tabs. */
  constructor(name = "default", store: Store = defaultStore) {
    this.#key = `record/${name}`;
    this.#store = store;
  }

  /** Appends an event. Beyond 10,000 the oldest go. */
  async add(name: string): Promise<void> {
    if (typeof name !== "string" || !name.trim() || name.length > LONGEST_NAME) {
      throw new FedWebError("input", `An event's name is text of 1 to ${LONGEST_NAME} characters.`);
    }
    await this.#change((events) => [...events, name].slice(-MOST_EVENTS));
  }

  read(): Promise<string[]> {
    return this.#inTurn(async () => eventsIn(await this.#store.get(this.#key)));
  }

  /** It also cancels every answer that `<fedweb-join>` has yet to send, since each holds a copy of a record. */
  async clear(): Promise<void> {
    await this.#change(() => []);
    if (this.#store === lastingStore) await cancelUnsent();
  }

  async #change(change: (events: string[]) => string[]): Promise<void> {
    await this.#inTurn(() =>
      this.#store.update(this.#key, (kept) => ({ format: FORMAT, events: change(eventsIn(kept)) })),
    );
    announceChange();
  }

  /** Callers need not wait for one event before they add the next. */
  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const done = this.#queue.then(work, work);
    this.#queue = done;
    return done;
  }
}

function eventsIn(kept: unknown): string[] {
  const { format, events } = (kept ?? { format: FORMAT, events: [] }) as { format: number; events: string[] };
  if (format !== FORMAT) throw new FedWebError("unsupported", "A later version of FedWeb wrote this record.");
  return events;
}

/** The record that `<fedweb-join>` uses unless it is given another. */
export const recorder = new Recorder();
