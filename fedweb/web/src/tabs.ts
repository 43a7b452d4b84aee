/** Tells the elements in all of a site's tabs, this one included, that a record or a visit has changed. */

import { inBrowser } from "./store.js";

const CHANNEL = "fedweb/changes";

export function announceChange(): void {
  if (!inBrowser) return;
  const channel = new BroadcastChannel(CHANNEL);
  channel.postMessage(null);
  channel.close();
}

export function watchChanges(listener: () => unknown, signal: AbortSignal): void {
  if (signal.aborted) return;
  const channel = new BroadcastChannel(CHANNEL);
  channel.onmessage = listener;
  signal.addEventListener("abort", () => channel.close());
  // A tab that was frozen has heard nothing.
  window.addEventListener("focus", listener, { signal });
}
