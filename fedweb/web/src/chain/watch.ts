import type { OpenRound, TaskReader } from "./reader.js";

/** Between two full readings. A glance misses a reverted block, and a chain whose clock is ahead. */
const GLANCES = 8;

/** `openRound` for an owner who waits: one request, unless that shows a change. */
export class RoundWatch {
  #open: OpenRound | undefined;
  #seen: string | undefined;
  #glances = 0;

  constructor(private readonly reader: TaskReader) {}

  async look(): Promise<OpenRound | undefined> {
    const inTime = Date.now() / 1000 < this.reader.task.terms.ends;
    if (inTime && this.#glances-- > 0 && (await this.#glance().catch(() => null)) === this.#seen)
      return this.#open;
    this.#glances = 0;
    const { open, stored } = await this.reader.standing();
    [this.#open, this.#seen, this.#glances] = [open, JSON.stringify(open?.stored ?? stored), GLANCES];
    return open;
  }

  async #glance(): Promise<string> {
    return JSON.stringify(await (this.#open ? this.reader.round(this.#open.number) : this.reader.stored()));
  }
}
