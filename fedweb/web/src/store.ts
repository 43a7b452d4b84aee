import { FedWebError, reasonOf } from "./errors.js";

/** Where the ledger and the recorder keep their values, all of which are plain JSON. */
export interface Store {
  get(key: string): Promise<unknown>;
  /**
   * Replaces a value by what `change` makes of it, and resolves once that would outlast a power cut.
   * Nobody else may read or write the key in between. If `change` throws, nothing changes.
   */
  update(key: string, change: (value: unknown) => unknown): Promise<void>;
}

export class MemoryStore implements Store {
  readonly #values = new Map<string, string>();

  async get(key: string): Promise<unknown> {
    return this.#read(key);
  }

  async update(key: string, change: (value: unknown) => unknown): Promise<void> {
    const value = change(this.#read(key));
    if (value === undefined) this.#values.delete(key);
    else this.#values.set(key, JSON.stringify(value));
  }

  #read(key: string): unknown {
    const kept = this.#values.get(key);
    return kept === undefined ? undefined : JSON.parse(kept);
  }
}

const TABLE = "values";

/** IndexedDB, since its transactions shut out the site's other tabs. `localStorage` has none. */
class BrowserStore implements Store {
  /** It makes no database, so that a page which only reads leaves nothing behind. */
  get(key: string): Promise<unknown> {
    return this.#transact("readonly", (table) => table.get(key));
  }

  async keys(prefix: string): Promise<string[]> {
    const inRange = (table: IDBObjectStore) => table.getAllKeys(IDBKeyRange.bound(prefix, `${prefix}\uffff`));
    return (await this.#transact<string[]>("readonly", inRange)) ?? [];
  }

  async update(key: string, change: (value: unknown) => unknown): Promise<void> {
    await this.#transact(
      "readwrite",
      (table) => table.get(key),
      (kept, table) => {
        const value = change(kept);
        if (value === undefined) table.delete(key);
        else table.put(value, key);
      },
    );
  }

  async #transact<T>(
    mode: IDBTransactionMode,
    read: (table: IDBObjectStore) => IDBRequest,
    work?: (value: T, table: IDBObjectStore) => void,
  ): Promise<T | undefined> {
    const database = await open(mode === "readwrite").catch((cause) => Promise.reject(unusable(cause)));
    if (!database) return undefined;
    return new Promise<T>((resolve, reject) => {
      const transaction = database.transaction(TABLE, mode, { durability: "strict" });
      const table = transaction.objectStore(TABLE);
      const reading = read(table);
      reading.onsuccess = () => {
        try {
          work?.(reading.result, table);
        } catch (error) {
          reject(error);
          transaction.abort();
        }
      };
      transaction.oncomplete = () => resolve(reading.result);
      transaction.onabort = () => reject(unusable(transaction.error));
    }).finally(() => database.close());
  }
}

/** For each transaction anew: browsers drop the connections of a page that lies in the background. */
function open(create: boolean): Promise<IDBDatabase | undefined> {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open("fedweb", 1);
    opening.onupgradeneeded = () => {
      if (create) return opening.result.createObjectStore(TABLE);
      opening.transaction?.abort();
      resolve(undefined);
    };
    opening.onsuccess = () => resolve(opening.result);
    opening.onerror = () => reject(opening.error);
  });
}

function unusable(cause: unknown): FedWebError {
  const message = `This browser does not let the site keep data (${reasonOf(cause)}), so no privacy limit could be held. Allow it, and try again.`;
  return new FedWebError("unsupported", message, { cause });
}

/** Every call fails with `unsupported` where nothing can be kept. A value that becomes undefined is deleted. */
export const lastingStore = new BrowserStore();

export const inBrowser = "document" in globalThis || "importScripts" in globalThis;

/** In Node it lasts as long as the process. A browser never falls back to that, for a reload would lift its limits. */
export const defaultStore: Store = inBrowser || "indexedDB" in globalThis ? lastingStore : new MemoryStore();
