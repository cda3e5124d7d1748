import { TegrasimError } from "../../bindings/errors.ts";
import { errorFrom, mapDeep, type Reply, type Request, ROOT, type StandIn, trimmed } from "./protocol.ts";

/** A result in the worker. It is released there when this is collected. */
export interface Handle {
  readonly id: number;
}

/** A result that stays in the worker. */
export const STAYS = Symbol("stays");

/** A page's end of the line to one worker. */
export class Connection {
  readonly #worker: Worker;
  readonly #pending = new Map<number, { resolve(value: unknown): void; reject(error: Error): void }>();
  readonly #ids = new WeakMap<object, number>();
  readonly #callbacks = new Map<number, (...args: unknown[]) => void>();
  readonly #collected = new FinalizationRegistry<number>((id) => this.#send({ type: "release", id }));
  #outbox: Request[] = [];
  #lastId = ROOT;
  #failure: Error | undefined;
  /** The machines in the worker. It ends with the last of them. */
  machines = 0;

  constructor(worker: Worker) {
    this.#worker = worker;
    worker.onmessage = ({ data }) => this.#receive(data);
    worker.onerror = ({ message = "its script did not load" }) => {
      this.close(new TegrasimError("internal", `the machine's worker failed (${message}); check that it is served`));
    };
  }

  use(target: Handle, path: string[], args?: unknown[]): { handle: Handle; result: Promise<unknown> } {
    const handle = { id: ++this.#lastId };
    this.#collected.register(handle, handle.id);
    const result = new Promise((resolve, reject) => {
      if (this.#failure) return reject(this.#failure);
      // Cloned now, so that an argument which cannot be sent fails its own call alone.
      const sent = structuredClone(args && (mapDeep(args, (value) => this.#standIn(value)) as unknown[]));
      this.#pending.set(handle.id, { resolve, reject });
      this.#send({ type: "use", id: handle.id, target: target.id, path, args: sent });
    });
    return { handle, result };
  }

  close(failure: Error): void {
    this.#failure ??= failure;
    this.#worker.terminate();
    for (const { reject } of this.#pending.values()) reject(this.#failure);
    this.#pending.clear();
    this.#callbacks.clear();
  }

  #standIn(value: unknown): StandIn | unknown {
    if (typeof value !== "function" && !(value instanceof AbortSignal)) return trimmed(value);
    const known = this.#ids.get(value);
    const id = known ?? ++this.#lastId;
    this.#ids.set(value, id);
    if (typeof value === "function") {
      this.#callbacks.set(id, value as () => void);
      return { $callback: id };
    }
    if (known === undefined) {
      value.addEventListener("abort", () => this.#send({ type: "abort", id }));
      this.#collected.register(value, id);
    }
    return { $signal: id, aborted: value.aborted };
  }

  #send(request: Request): void {
    if (this.#outbox.push(request) === 1) queueMicrotask(() => this.#worker.postMessage(this.#outbox.splice(0)));
  }

  #receive(reply: Reply): void {
    const pending = this.#pending.get(reply.id);
    this.#pending.delete(reply.id);
    if (reply.type === "callback") this.#callbacks.get(reply.id)?.(...reply.args);
    else if (reply.type === "error") pending?.reject(errorFrom(reply));
    else pending?.resolve(reply.type === "object" ? STAYS : reply.value);
  }
}
