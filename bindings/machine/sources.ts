import { TegrasimError } from "../errors.ts";
import type { Host } from "./host.ts";

/** A file: its bytes, its path, its URL, or the response that brings it. */
export type Source = Uint8Array | ArrayBuffer | Blob | string | URL | Response | Promise<Response | Uint8Array>;

export interface File {
  bytes: Uint8Array;
  /** What errors call it. */
  name: string;
  /** Where it is on the host, if it came from there. */
  path?: string | URL;
}

const FETCHED = /^(https?|blob|data):/i;

export function isSource(value: unknown): value is Source {
  const kinds = [ArrayBuffer, Blob, URL, Promise];
  if (typeof value === "string" || ArrayBuffer.isView(value)) return true;
  return kinds.some((kind) => value instanceof kind) || isResponse(value);
}

/** By its shape, since Node takes a while to load the class. */
function isResponse(value: unknown): value is Response {
  return typeof (value as Response | undefined)?.arrayBuffer === "function" && "ok" in (value as Response);
}

/** Reads a file that was given as the option `role`. */
export async function readSource(host: Host, given: Source, role: string, folders = false): Promise<File> {
  const source = given instanceof Promise ? await attempt(role, given) : given;
  if (ArrayBuffer.isView(source)) {
    return { bytes: new Uint8Array(source.buffer, source.byteOffset, source.byteLength), name: role };
  }
  if (source instanceof ArrayBuffer) return { bytes: new Uint8Array(source), name: role };
  if (source instanceof URL || (typeof source === "string" && source !== "")) {
    const name = String(source).startsWith("data:") ? role : String(source);
    if (FETCHED.test(String(source))) return readResponse(await attempt(name, fetch(source)), name);
    const path = typeof source === "string" && source.startsWith("file://") ? new URL(source) : source;
    return { bytes: await host.read(path, folders), name, path };
  }
  if (isResponse(source)) return readResponse(source, source.url || role);
  if (source instanceof Blob) {
    const name = (source as { name?: string }).name ?? role;
    return { bytes: new Uint8Array(await attempt(name, source.arrayBuffer())), name };
  }
  const shown = source === "" ? "an empty path" : source === null ? "null" : `a value of type ${typeof source}`;
  throw new TegrasimError("bad-option", `${role}: ${shown} is not a file; give bytes, a path, a URL or a Response`);
}

export async function readResponse(response: Response, name: string): Promise<File> {
  if (!response.ok) throw new TegrasimError("io", `${name}: the server answered ${response.status}; check the address`);
  return { bytes: new Uint8Array(await attempt(name, response.arrayBuffer())), name };
}

export async function attempt<T>(name: string, reading: Promise<T>): Promise<T> {
  try {
    return await reading;
  } catch (cause) {
    const { message, cause: inner } = cause as Error & { cause?: Error };
    throw new TegrasimError("io", `${name}: it cannot be read (${inner?.message || message}); check the address`, {
      cause,
    });
  }
}
