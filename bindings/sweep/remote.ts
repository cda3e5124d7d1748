// Runs a sweep's jobs on edge handlers. A job always gives the same answer, so asking twice does no harm.
import { TegrasimError } from "../errors.ts";
import type { CheckedJob } from "../jobs/job.ts";
import { type JobResult, OUTCOMES } from "../jobs/result.ts";
import { linesOf } from "./record.ts";
import type { Runner } from "./run.ts";

export interface RemoteOptions {
  urls: URL[];
  token?: string;
  /** The fields of a job that name its machine. */
  machine: CheckedJob;
  /** A job, and its digest here. A handler that gives another has another machine. */
  proof: { job: CheckedJob; digest: string };
  /** How often a job is asked for again while no handler answers any. */
  retries: number;
  timeoutMs: number;
  /** Hears when a handler stops answering. */
  onTrouble?(message: string): void;
}

interface Handler {
  url: URL;
  proved?: Promise<void>;
  pending: number;
  /** In a row. */
  failures: number;
  restsUntilMs: number;
}

/** A failure that may pass. */
class Setback extends Error {
  busy = false;
  waitMs = 0;
}

const FIRST_REST_MS = 100;
const LONGEST_REST_MS = 10_000;
const MAX_ANSWER_BYTES = 8 << 20;

/** Without its query, which may hold a secret. */
const nameOf = ({ url }: Handler): string => url.origin + url.pathname;

function sleep(ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      clearTimeout(timer);
      signal.removeEventListener("abort", wake);
      resolve();
    };
    const timer = setTimeout(wake, ms);
    signal.addEventListener("abort", wake);
  });
}

async function readJson({ body }: Response): Promise<unknown> {
  const decoder = new TextDecoder();
  let text = "";
  const write = (bytes: Uint8Array): void => {
    text += decoder.decode(bytes, { stream: true });
    if (text.length > MAX_ANSWER_BYTES) throw new Error("its answer is too long");
  };
  await body?.pipeTo(new WritableStream({ write }));
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function isResult(value: unknown): value is JobResult {
  const result = (value ?? {}) as JobResult;
  const { detail, stdout, stderr, console, digest, findings, unusedFaults, startNs, endNs } = result;
  return (
    OUTCOMES.includes(result.outcome) &&
    [detail, stdout, stderr, console, digest].every((field) => typeof field === "string") &&
    [findings, unusedFaults].every(Array.isArray) &&
    [startNs, endNs].every(Number.isSafeInteger)
  );
}

export class RemoteRunner implements Runner {
  readonly #options: RemoteOptions;
  readonly #handlers: Handler[];
  #answers = 0;

  constructor(options: RemoteOptions) {
    this.#options = options;
    this.#handlers = options.urls.map((url) => ({ url, pending: 0, failures: 0, restsUntilMs: 0 }));
  }

  async run(job: CheckedJob, _lane: number, signal: AbortSignal): Promise<JobResult> {
    for (let failures = 0, answers = this.#answers; ; answers = this.#answers) {
      const handler = await this.#take(signal);
      try {
        await this.#prove(handler, signal);
        return await this.#ask(handler, job, signal);
      } catch (error) {
        if (!(error instanceof Setback) || signal.aborted) throw error;
        this.#rest(handler, error);
        // A handler that is busy with our own jobs will have room again.
        const waitsItsTurn = error.busy && this.#handlers.some((each) => each.pending > Number(each === handler));
        if (this.#answers > answers) failures = 0;
        if (waitsItsTurn || failures++ < this.#options.retries) continue;
        const wayOut = "the results so far are kept, so run the sweep again when it is back";
        throw new TegrasimError("io", `${nameOf(handler)}: ${error.message}; ${wayOut}`);
      } finally {
        handler.pending--;
      }
    }
  }

  /** The least busy of the handlers that are not resting. */
  async #take(signal: AbortSignal): Promise<Handler> {
    for (;;) {
      signal.throwIfAborted();
      const nowMs = performance.now();
      const awake = this.#handlers.filter(({ restsUntilMs }) => restsUntilMs <= nowMs);
      const [handler] = awake.sort((a, b) => a.pending - b.pending || a.failures - b.failures);
      if (handler) {
        handler.pending++;
        return handler;
      }
      await sleep(Math.min(...this.#handlers.map(({ restsUntilMs }) => restsUntilMs)) - nowMs, signal);
    }
  }

  #rest(handler: Handler, { busy, waitMs, message }: Setback): void {
    const nowMs = performance.now();
    // Requests that fail together count once.
    if (handler.restsUntilMs > nowMs) return;
    handler.restsUntilMs = nowMs + Math.min(Math.max(FIRST_REST_MS * 2 ** handler.failures, waitMs), LONGEST_REST_MS);
    if (handler.failures++ === 0 && !busy) this.#options.onTrouble?.(`${nameOf(handler)}: ${message}`);
  }

  #prove(handler: Handler, signal: AbortSignal): Promise<void> {
    const { job, digest } = this.#options.proof;
    const compare = (result: JobResult): void => {
      if (result.digest === digest) return;
      const wayOut = "give it the same guest or snapshot, and the same release of tegrasim";
      throw new TegrasimError("bad-option", `${nameOf(handler)} runs the command differently from here; ${wayOut}`);
    };
    handler.proved ??= this.#ask(handler, job, signal).then(compare, (error) => {
      handler.proved = undefined;
      throw error;
    });
    return handler.proved;
  }

  async #ask(handler: Handler, job: CheckedJob, signal: AbortSignal): Promise<JobResult> {
    const { response, answer } = await this.#post(handler, job, signal);
    const { status } = response;
    if (status === 200 && isResult(answer)) {
      Object.assign(handler, { failures: 0, restsUntilMs: 0 });
      this.#answers++;
      return answer;
    }
    const said = (answer as { error?: { message?: unknown } } | undefined)?.error?.message;
    const cause = status === 200 ? ["that is not a job's result"] : linesOf(typeof said === "string" ? said : "");
    const message = [`it answered ${status}`, ...cause.slice(0, 1)].join(": ");
    if (status === 200 || status === 408 || status === 429 || status >= 500) {
      const waitMs = Number(response.headers.get("retry-after")) * 1000 || 0;
      throw Object.assign(new Setback(message), { busy: status === 429 || status === 503, waitMs });
    }
    const hint = status === 401 ? "; put its token in TEGRASIM_TOKEN" : "";
    throw new TegrasimError("io", `${nameOf(handler)}: ${message}${hint}`);
  }

  async #post(
    { url }: Handler,
    job: CheckedJob,
    signal: AbortSignal,
  ): Promise<{ response: Response; answer: unknown }> {
    const { token, machine, timeoutMs } = this.#options;
    // Not `AbortSignal.any`, with which the sweep's one signal would keep something of every request.
    const request = new AbortController();
    const abort = (): void => request.abort();
    const timer = setTimeout(() => request.abort(new Error(`no answer in ${timeoutMs / 1000} s`)), timeoutMs);
    signal.addEventListener("abort", abort);
    try {
      signal.throwIfAborted();
      const response = await fetch(url, {
        method: "POST",
        headers: { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) },
        body: JSON.stringify({ version: 1, ...machine, ...job }),
        // The command and the token go only where the user sent them.
        redirect: "manual",
        signal: request.signal,
      });
      return { response, answer: await readJson(response) };
    } catch (error) {
      const { message, cause } = error as Error & { cause?: Error };
      throw new Setback(cause?.message || message);
    } finally {
      clearTimeout(timer);
      signal.removeEventListener("abort", abort);
    }
  }
}
