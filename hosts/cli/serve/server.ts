// Serves a fixed list of files on loopback. No part of a request ever becomes part of a path on disk.
import { once } from "node:events";
import { createReadStream } from "node:fs";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { extname } from "node:path";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { TegrasimError } from "../../../bindings/errors.ts";
import { guestFiles, pageFiles, type Site } from "./site.ts";

const LOOPBACK = "127.0.0.1";
/** A page elsewhere can point a name of its own at loopback, but cannot make a browser send one of these for it. */
const LOOPBACK_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i;

const TYPES: Record<string, string> = {
  ".html": "text/html; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".txt": "text/plain; charset=utf-8",
  ".json": "application/json",
  ".svg": "image/svg+xml",
  ".wasm": "application/wasm",
};

function refuse(response: ServerResponse, status: number, reason: string): void {
  response.writeHead(status, { "content-type": TYPES[".txt"], allow: "GET, HEAD" }).end(`${reason}\n`);
}

async function answer(
  page: Site,
  { method, url = "/", headers }: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  if (!LOOPBACK_HOST.test(headers.host ?? ""))
    return refuse(response, 403, `Use ${LOOPBACK} or localhost as the host.`);
  if (method !== "GET" && method !== "HEAD") return refuse(response, 405, "Only GET and HEAD are served.");
  const path = url.split("?")[0].slice(1) || "index.html";
  // The cache is read each time, so that a guest that has just been built appears.
  const file = (path.startsWith("guests/") ? guestFiles() : page).get(path);
  if (file === undefined) return refuse(response, 404, "There is no such file.");

  const source = typeof file === "string" ? createReadStream(file) : [file];
  if (!Array.isArray(source)) await once(source, "ready");
  // Guests are sent as they are: loopback is quicker than gzip.
  const compress = page.has(path) && /\bgzip\b/.test(String(headers["accept-encoding"]));
  response.writeHead(200, {
    "content-type": TYPES[extname(path)] ?? "application/octet-stream",
    "cache-control": path.startsWith("assets/") ? "max-age=31536000, immutable" : "no-store",
    "x-content-type-options": "nosniff",
    vary: "accept-encoding",
    ...(compress && { "content-encoding": "gzip" }),
  });
  await (compress ? pipeline(source, createGzip(), response) : pipeline(source, response));
}

/** Resolves to the page's URL. Port 0 takes any that is free. */
export async function startServer(port: number): Promise<string> {
  const page = pageFiles();
  const server = createServer((request, response) => {
    answer(page, request, response).catch(({ message }) => {
      if (!response.headersSent) refuse(response, 500, message);
    });
  });
  await once(server.listen(port, LOOPBACK), "listening").catch((cause) => {
    const why = cause.code === "EADDRINUSE" ? "it is in use" : cause.message;
    throw new TegrasimError("io", `port ${port} cannot be opened (${why}); choose another with --port`, { cause });
  });
  return `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/`;
}
