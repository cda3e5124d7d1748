// Stands for objects in a worker: each call is sent there, and each result is a promise.
import { TegrasimError } from "../../bindings/errors.ts";
import type { Listener, Machine, MachineEvents } from "../../bindings/index.ts";
import { type Connection, type Handle, STAYS } from "./connection.ts";

type Method = (...args: never[]) => unknown;
/** Objects with methods stay in the worker. Anything else is copied. */
type Stays<T> = [T] extends [readonly unknown[] | ArrayBufferView]
  ? false
  : [T] extends [object]
    ? [Extract<T[keyof T], Method>] extends [never]
      ? false
      : true
    : false;
type Stream = ReadableStream | WritableStream;
type Result<T> = Stays<T> extends true ? Remote<T> & Promise<Remote<T>> : Promise<T>;
type Property<T> = [T] extends [(...args: infer Args) => infer Returned]
  ? (...args: Args) => Result<Awaited<Returned>>
  : [T] extends [Stream]
    ? T
    : Stays<T> extends true
      ? Remote<T>
      : Promise<T>;

/** An object in the worker. Its methods return promises, and its properties are promises. */
export type Remote<T> = { readonly [Key in Exclude<keyof T, keyof typeof LOCAL_ONLY | symbol>]: Property<T[Key]> };

export interface RemoteMachine extends Omit<Remote<Machine>, "on" | "off" | "next" | "clone" | "dispose">, Disposable {
  on<Name extends keyof MachineEvents>(name: Name, listener: Listener<MachineEvents[Name]>): () => void;
  off<Name extends keyof MachineEvents>(name: Name, listener: Listener<MachineEvents[Name]>): void;
  next<Name extends keyof MachineEvents>(
    name: Name,
    options?: Parameters<Machine["next"]>[1],
  ): Promise<MachineEvents[Name]>;
  clone(...args: Parameters<Machine["clone"]>): Promise<RemoteMachine>;
  dispose(): void;
}

/** What needs the machine's own thread, and what to use from a page. */
const LOCAL_ONLY = { ram: "readBytes and writeBytes", runUntil: "next, runFor or console.waitFor" };

type Use = ReturnType<Connection["use"]>;

function refuse(what: string, instead: string): never {
  throw new TegrasimError("unsupported", `${what} cannot cross to the machine's worker; use ${instead}`);
}

function readableFrom(connection: Connection, target: Handle, path: string[]): ReadableStream {
  let reader: Handle | undefined;
  const pull = async (controller: ReadableStreamDefaultController): Promise<void> => {
    reader ??= connection.use(target, [...path, "getReader"], []).handle;
    const read = connection.use(reader, ["read"], []).result as Promise<ReadableStreamReadResult<Uint8Array>>;
    const { value } = await read.catch((error) =>
      error.code === "disposed" ? { value: undefined } : Promise.reject(error),
    );
    if (value) controller.enqueue(value);
    else controller.close();
  };
  const cancel = async (): Promise<void> => void (reader && (await connection.use(reader, ["cancel"], []).result));
  return new ReadableStream({ pull, cancel }, { highWaterMark: 0 });
}

function writableTo(connection: Connection, target: Handle, path: string[]): WritableStream {
  const write = async (data: unknown): Promise<void> =>
    void (await connection.use(target, [...path.slice(0, -1), "write"], [data]).result);
  return new WritableStream({ write });
}

/** `made` is the call that this stands for the result of, if that has not been awaited. */
function proxy(connection: Connection, target: Handle, path: string[], made?: Use): unknown {
  const outcome = ({ handle, result }: Use): Promise<unknown> =>
    result.then((value) => (value === STAYS ? proxy(connection, handle, []) : value));
  const get = (_: unknown, name: string | symbol): unknown => {
    if (typeof name === "symbol") return undefined;
    if (name === "then" || name === "catch" || name === "finally") {
      if (path.length === 0 && !made) return undefined;
      return (...handlers: never[]) =>
        Reflect.apply(Promise.prototype[name], outcome(made ?? connection.use(target, path)), handlers);
    }
    // What is built on a failed call fails with its error.
    made?.result.catch(() => {});
    if (name === "readable") return readableFrom(connection, target, [...path, name]);
    if (name === "writable") return writableTo(connection, target, [...path, name]);
    return proxy(connection, target, [...path, name]);
  };
  const apply = (_: unknown, __: unknown, args: unknown[]): unknown => {
    const method = path.at(-1) ?? "";
    if (Object.hasOwn(LOCAL_ONLY, method)) refuse(method, LOCAL_ONLY[method as keyof typeof LOCAL_ONLY]);
    if (method === "poll" && typeof args[1] === "function") refuse("a test for poll", "a value");
    const call = connection.use(target, path, args);
    return proxy(connection, call.handle, [], call);
  };
  return new Proxy(() => {}, { get, apply });
}

export async function remoteMachine(connection: Connection, { handle, result }: Use): Promise<RemoteMachine> {
  const leave = (): void => {
    if (--connection.machines > 0) return;
    connection.close(new TegrasimError("disposed", "this machine has been disposed; create another"));
  };
  connection.machines++;
  await result.catch((error) => {
    leave();
    throw error;
  });
  const tell = (method: string, ...args: unknown[]): void =>
    void connection.use(handle, [method], args).result.catch(() => {});
  let disposed = false;
  const dispose = (): void => {
    if (disposed) return;
    disposed = true;
    tell("dispose");
    leave();
  };
  const own: Record<string | symbol, unknown> = {
    on(name: string, listener: () => void) {
      connection.use(handle, ["on"], [name, listener]);
      return () => tell("off", name, listener);
    },
    clone: (...args: unknown[]) => remoteMachine(connection, connection.use(handle, ["clone"], args)),
    dispose,
    [Symbol.dispose]: dispose,
  };
  const rest = proxy(connection, handle, []) as typeof own;
  return new Proxy(own, {
    get: (_, name) => (Object.hasOwn(own, name) ? own : rest)[name],
  }) as unknown as RemoteMachine;
}
