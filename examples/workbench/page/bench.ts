// The page's end of the line to the worker.
import type { Events, Message } from "../protocol.ts";
import type { Bench } from "../worker/bench.ts";

type Remote<T> = {
  [Key in keyof T]: T[Key] extends (...args: infer Args) => infer Result
    ? (...args: Args) => Promise<Awaited<Result>>
    : never;
};

const worker = new Worker(new URL("../worker/main.ts", import.meta.url), { type: "module" });
const pending = new Map<number, { resolve(value: unknown): void; reject(error: Error): void }>();
const events = new EventTarget();
let lastId = 0;

const dispatch = (event: keyof Events, detail: unknown): boolean =>
  events.dispatchEvent(new CustomEvent(event, { detail }));

worker.onmessage = ({ data: message }: MessageEvent<Message>) => {
  if ("event" in message) return dispatch(message.event, message.data);
  const call = pending.get(message.id);
  pending.delete(message.id);
  if (message.error === undefined) call?.resolve(message.value);
  else call?.reject(new Error(message.error));
};
worker.onerror = ({ message = "its script did not load" }) => dispatch("notice", `The worker failed: ${message}.`);

function call(method: string, args: unknown[]): Promise<unknown> {
  return new Promise((resolve, reject) => {
    pending.set(++lastId, { resolve, reject });
    worker.postMessage({ id: lastId, method, args });
  });
}

export const bench = new Proxy({} as Remote<Bench>, {
  get:
    (_, method: string) =>
    (...args: unknown[]) =>
      call(method, args),
});

export function on<Name extends keyof Events>(event: Name, listener: (data: Events[Name]) => void): void {
  events.addEventListener(event, (heard) => listener((heard as CustomEvent).detail));
}
