// Asks the page's own server, or an export's own files, and nothing else.

import { showTrouble } from "./dom.js";
import { answer, DATA } from "./exported.js";

const API = `${document.documentElement.dataset.page}/api`;
const NODE_TROUBLE = 502;

export async function get(path, signal) {
  const body = await (DATA ? answer(path) : fromServer(path, signal));
  signal?.throwIfAborted();
  return body;
}

async function fromServer(path, signal) {
  let response, body;
  try {
    response = await fetch(`${API}/${path}`, { signal });
    body = await response.json();
  } catch {
    signal?.throwIfAborted();
    throw new Error("The server does not answer. This page will go on once it does.");
  }
  if (!response.ok)
    throw Object.assign(new Error(body.error ?? body.detail), { lasting: response.status !== NODE_TROUBLE });
  return body;
}

// One question at a time: asking again drops the answer to the last, so that a slow one cannot overwrite
// a newer one. If the node or the server was away, `retry` asks again.
export class Latest {
  #controller = new AbortController();
  #failed = null;

  constructor(show, showError) {
    this.show = show;
    this.showError = showError;
  }

  async ask(path) {
    this.drop();
    const { signal } = this.#controller;
    let answer;
    try {
      answer = await get(path, signal);
    } catch (error) {
      if (signal.aborted) return;
      if (!error.lasting) this.#failed = path;
      return this.showError(error.message);
    }
    this.show(answer);
  }

  retry() {
    if (this.#failed) this.ask(this.#failed);
  }

  drop() {
    this.#controller.abort();
    this.#controller = new AbortController();
    this.#failed = null;
  }
}

// Calls `step` again and again until `signal` aborts, and soonest after it reports a change. A tab in the
// background spares the node, and an export never changes.
export async function follow(signal, step, shortestPause = 200, longestPause = 2000) {
  for (let pause = shortestPause; !signal.aborted; pause = Math.min(2 * pause, longestPause)) {
    try {
      if (await step()) pause = shortestPause;
      showTrouble(null);
      if (DATA) return;
    } catch (error) {
      if (!signal.aborted) showTrouble(error.message);
    }
    await new Promise((resume) => setTimeout(resume, pause));
    if (document.hidden) {
      await new Promise((resume) => document.addEventListener("visibilitychange", resume, { once: true }));
    }
  }
}
