import { openTask, type TaskOptions, type TaskReader } from "../chain/reader.js";
import { FedWebError } from "../errors.js";
import { unlessAborted } from "../time.js";
import { Server } from "./server.js";
import { readyToRead } from "./wallet.js";

/** For a program's own call. A wallet that is to read the chain may first be asked to connect, or to switch. */
export async function openFor(options: TaskOptions & { server?: string }): Promise<TaskReader> {
  const { provider, rpc, chain, server, signal } = options;
  const id = Number(chain);
  if (chain !== undefined && !(Number.isSafeInteger(id) && id > 0))
    throw new FedWebError("input", "`chain` takes a chain's id, such as 1.");
  const documents = server === undefined ? undefined : new Server(server, signal);
  if (rpc === undefined && typeof provider?.request === "function")
    await unlessAborted(readyToRead(provider, id ? { id } : undefined), signal);
  return openTask(options, documents);
}
