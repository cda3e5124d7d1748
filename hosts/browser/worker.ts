import { TegrasimError } from "../../bindings/errors.ts";
import { createMachine } from "./in-thread.ts";
import { isPlain, mapDeep, type Reply, type Request, ROOT, type StandIn, trimmed } from "./protocol.ts";

/** Results that later requests may build on. One that failed gives its error again. */
const results = new Map<number, () => unknown>([[ROOT, () => ({ createMachine })]]);
const signals = new Map<number, AbortController>();
const callbacks = new Map<number, (...args: unknown[]) => void>();

const reply = (message: Reply): void => postMessage(message);
const withoutFunctions = (value: unknown): unknown => (typeof value === "function" ? undefined : trimmed(value));

function revive(value: unknown): unknown {
  const { $callback: id, $signal, aborted } = (isPlain(value) ? value : {}) as StandIn;
  if (id !== undefined) {
    const send = (...args: unknown[]): void =>
      reply({ type: "callback", id, args: mapDeep(args, trimmed) as unknown[] });
    if (!callbacks.has(id)) callbacks.set(id, send);
    return callbacks.get(id);
  }
  if ($signal === undefined) return value;
  if (aborted) return AbortSignal.abort();
  if (!signals.has($signal)) signals.set($signal, new AbortController());
  return signals.get($signal)?.signal;
}

function staysHere(value: unknown): boolean {
  if (typeof value !== "object") return typeof value === "function";
  return !(value === null || isPlain(value) || Array.isArray(value) || ArrayBuffer.isView(value));
}

function evaluate({ target, path, args }: Extract<Request, { type: "use" }>): unknown {
  let holder: unknown;
  let value = results.get(target)?.();
  for (const name of path) [holder, value] = [value, (value as Record<string, unknown> | undefined)?.[name]];
  if (!args) return value;
  if (typeof value !== "function") throw new TegrasimError("bad-option", `${path.join(".")} is not a method`);
  return value.apply(holder, mapDeep(args, revive));
}

async function use(request: Extract<Request, { type: "use" }>): Promise<void> {
  const { id } = request;
  try {
    const result = evaluate(request);
    const value = result instanceof Promise ? await result : result;
    if (staysHere(value)) results.set(id, () => value);
    reply(staysHere(value) ? { type: "object", id } : { type: "value", id, value: mapDeep(value, withoutFunctions) });
  } catch (error) {
    results.set(id, () => {
      throw error;
    });
    const code = error instanceof TegrasimError ? error.code : undefined;
    reply({ type: "error", id, code, message: (error as Error).message });
  }
}

addEventListener("message", ({ data }: MessageEvent<Request[]>) => {
  for (const request of data) {
    if (request.type === "use") void use(request);
    else if (request.type === "abort") signals.get(request.id)?.abort();
    else for (const map of [results, signals]) map.delete(request.id);
  }
});
