/** Warnings in the console for a dApp's developer, each given once. A page that is not on loopback gets none. */

import { isLoopback } from "../chain/node.js";
import type { Question } from "./consent.js";
import { namesIn } from "./events.js";

export class Hints {
  readonly #given = globalThis.location && isLoopback(new URL(location.href)) ? new Set<string>() : undefined;
  readonly #unchecked = new Set<string>();
  #known: Set<string> | undefined;

  give(hint: string): void {
    if (!this.#given || this.#given.has(hint)) return;
    this.#given.add(hint);
    console.warn(`FedWeb: ${hint}`);
  }

  tracked(name: string): void {
    if (!this.#given) return;
    if (!this.#known) this.#unchecked.add(name);
    else if (!this.#known.has(name))
      this.give(`No question's catalogue has the event ${JSON.stringify(name)}.`);
  }

  asked(questions: readonly Question[]): void {
    this.#known = namesIn(questions);
    for (const name of this.#unchecked) this.tracked(name);
    this.#unchecked.clear();
  }
}
