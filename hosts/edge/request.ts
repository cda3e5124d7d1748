// Takes a request as far as its JSON.
import { concat, encodeText } from "../../bindings/images/bytes.ts";
import { chunksOf } from "./buffers.ts";
import type { HandlerLimits } from "./limits.ts";
import { Refusal } from "./refusal.ts";

/** Its time depends on the length of the guess, and not on how much of it is right. */
function isSame(guess: Uint8Array, secret: Uint8Array): boolean {
  const difference = (sum: number, byte: number, at: number): number => sum | (byte ^ secret[at % secret.length]);
  return guess.reduce(difference, guess.length ^ secret.length) === 0;
}

export function checkToken({ headers }: Request, token: string): void {
  const given = /^Bearer +(\S+)$/i.exec(headers.get("authorization") ?? "")?.[1] ?? "";
  if (isSame(encodeText(given), encodeText(token))) return;
  throw new Refusal(401, "unauthorized", 'the token is wrong or missing; send "Authorization: Bearer TOKEN"');
}

async function readBody({ headers, body }: Request, limits: HandlerLimits): Promise<Uint8Array> {
  const tooLong = (): Refusal => Refusal.past(limits, "bodyBytes", 413, "the request is over");
  if (Number(headers.get("content-length")) > limits.bodyBytes) throw tooLong();
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of body ? chunksOf(body) : []) {
    length += chunk.length;
    if (length > limits.bodyBytes) throw tooLong();
    chunks.push(chunk.slice());
  }
  return concat(chunks);
}

export async function readJson(request: Request, limits: HandlerLimits): Promise<unknown> {
  if (request.method !== "POST") throw new Refusal(405, "bad-option", "send a job, as JSON, in a POST");
  // A page may send any other type to any address without asking, and so to a handler on its visitor's loopback.
  if (!/^application\/json\s*(;|$)/i.test(request.headers.get("content-type") ?? "")) {
    throw new Refusal(415, "bad-option", 'a job is JSON; send "Content-Type: application/json"');
  }
  try {
    return JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(await readBody(request, limits)));
  } catch (error) {
    if (error instanceof Refusal) throw error;
    throw new Refusal(400, "bad-option", "the request is not whole JSON in UTF-8; send a job");
  }
}
