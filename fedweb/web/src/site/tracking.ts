/** `track` and `data-fedweb`: from a dApp's event to each site that the page has open. */

import { identity } from "../owner/record.js";
import { inBrowser } from "../store.js";
import { now, type Stamped } from "./events.js";

const MOST_IN_MEMORY = 20_000;
const LONGEST_NAME = 1_000;

type Note = (event: Stamped) => void;

const open = new Map<Note, string>();
/** What happened before the page opened its first site. */
let early: Stamped[] | undefined = inBrowser ? [] : undefined;

/** Records that the visitor did something. It never throws, waits or touches the network. */
export function track(name: string): void {
  const event = stamped(name);
  if (!event) return;
  if (early) remember(early, event);
  // A site that is open twice hears it once.
  for (const note of new Map([...open].map(([each, site]) => [site, each])).values()) note(event);
}

/** Undefined for what can be no item's name. */
export function stamped(name: unknown): Stamped | undefined {
  return typeof name === "string" && name.length <= LONGEST_NAME ? [now(), identity(name)] : undefined;
}

/** When memory is full the middle goes, so that a visit's first steps and its latest both stay. */
export function remember(events: Stamped[], event: Stamped): void {
  if (events.push(event) > MOST_IN_MEMORY) events.splice(MOST_IN_MEMORY / 2, MOST_IN_MEMORY / 4);
}

export function listen(site: string, note: Note, signal: AbortSignal): void {
  watchClicks();
  open.set(note, site);
  signal.addEventListener("abort", () => open.delete(note));
  for (const event of early ?? []) note(event);
  early = undefined;
}

/** While capturing, so that a handler which stops a click does not hide it. */
export function watchClicks(): void {
  globalThis.document?.addEventListener("click", trackClick, true);
}

function trackClick(click: Event): void {
  const names = click.composedPath().map((target) => (target as HTMLElement).dataset?.fedweb);
  const nearest = names.find((name) => name !== undefined);
  if (nearest) track(nearest);
}
