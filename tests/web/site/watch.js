// Runs before a page's own scripts. It notes each request, and lets a test wait until the page has nothing left
// to do but wait for its clock. So a test can say that something did not happen, however slow the machine.
(() => {
  let busy = 0;
  let begun = 0;
  const hold = (promise) => {
    busy++;
    begun++;
    const release = () => busy--;
    promise.then(release, release);
    return promise;
  };
  const wrap = (owner, name, after) => {
    const original = owner[name];
    owner[name] = function (...given) {
      return after(original.apply(this, given), ...given);
    };
  };
  const until = (target, ...names) => {
    hold(new Promise((resolve) => names.map((name) => target.addEventListener(name, resolve))));
    return target;
  };

  window.requests = [];
  wrap(window, "fetch", (answer, url, { method = "GET", body, keepalive = false } = {}) => {
    requests.push({ at: Date.now() / 1000, method, url, size: body?.length ?? 0, keepalive });
    return hold(answer);
  });
  wrap(Response.prototype, "json", hold);
  for (const name of ["read", "cancel"]) wrap(ReadableStreamDefaultReader.prototype, name, hold);
  if (window.SubtleCrypto) {
    for (const name of Object.keys(SubtleCrypto.prototype)) wrap(SubtleCrypto.prototype, name, hold);
  }
  wrap(IDBFactory.prototype, "open", (opening) => until(opening, "success", "error"));
  wrap(IDBDatabase.prototype, "transaction", (transaction) => until(transaction, "complete", "abort"));

  const Channel = MessageChannel;
  window.MessageChannel = class extends Channel {
    constructor() {
      until(super().port1, "message");
    }
  };
  const turn = () =>
    new Promise((resolve) => {
      const { port1, port2 } = new Channel();
      port1.onmessage = () => resolve(port1.close());
      port2.postMessage(null);
    });
  const pause = () => scheduler.postTask(() => {}, { delay: 3 });

  window.settled = async () => {
    for (let before = -1; busy || before !== begun; await turn()) {
      before = begun;
      await pause();
    }
    return begun;
  };

  // A tab's messages arrive in order, so whoever hears this one has heard all that went before.
  const tabs = new BroadcastChannel("test");
  const heard = new Set();
  tabs.onmessage = ({ data }) => heard.add(data);
  window.callOut = (word) => tabs.postMessage(word);
  window.hears = async (word) => {
    while (!heard.has(word)) await pause();
  };

  window.stored = async () => {
    if (!(await indexedDB.databases()).length) return null;
    const ask = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
    const database = await ask(indexedDB.open("fedweb"));
    const values = await ask(database.transaction("values").objectStore("values").getAll());
    database.close();
    return values[0];
  };
})();
