import { TegrasimError } from "../../bindings/errors.ts";
import { type CheckedJob, checkJob, type JobResult, runJob } from "../../bindings/jobs/index.ts";
import { checkKeys } from "../../bindings/machine/names.ts";
import { Bay } from "./bay.ts";
import { ConsoleStream, NDJSON } from "./console-stream.ts";
import { Gate } from "./gate.ts";
import { edgeHost } from "./host.ts";
import { checkHandlerLimits, type HandlerLimits } from "./limits.ts";
import { Refusal } from "./refusal.ts";
import { checkToken, readJson } from "./request.ts";
import { pathsFor, type Store } from "./store.ts";

export interface HandlerOptions {
  /** With none, only jobs that need no file can run. */
  store?: Store;
  /** With one, a request needs "Authorization: Bearer TOKEN". */
  token?: string;
  limits?: Partial<HandlerLimits>;
  /** "tegrasim/tegrasim.wasm", compiled. Only a platform that can neither import it nor read it needs this. */
  module?: WebAssembly.Module;
}

/** Under workerd, pass on all three arguments, so that a job whose client has gone is still wound up. */
export type Handler = (
  request: Request,
  env?: unknown,
  context?: { waitUntil?(work: Promise<unknown>): void },
) => Promise<Response>;

/** Deno, Bun and Node can all read the file beside the package's code. */
async function compileCore(): Promise<WebAssembly.Module> {
  const files = globalThis.process?.getBuiltinModule?.("node:fs/promises");
  if (!files) throw new Error('this platform has no files; give createHandler "tegrasim/tegrasim.wasm" as module');
  return WebAssembly.compile(await files.readFile((await import("../core-url.ts")).CORE_URL));
}

function checkOptions(options: HandlerOptions): void {
  checkKeys("createHandler", options, ["store", "token", "limits", "module"]);
  const { store, token, module } = options;
  if (store !== undefined && typeof store !== "function") {
    throw new TegrasimError("bad-option", "store is a function from a path to a file");
  }
  if (token !== undefined && !(typeof token === "string" && /^[!-~]+$/.test(token))) {
    throw new TegrasimError("bad-option", "token is printable ASCII with no spaces; leave it out to admit everyone");
  }
  if (module !== undefined) edgeHost(module);
}

function answer(result: JobResult): Response {
  return Response.json(result, { headers: { etag: `W/"${result.digest}"`, vary: "accept" } });
}

/** A handler that runs the job in each request. See docs/edge.md. */
export function createHandler(options: HandlerOptions = {}): Handler {
  checkOptions(options);
  const { store = () => undefined, token } = options;
  const limits = checkHandlerLimits(options.limits);
  let { module } = options;
  const gate = new Gate(limits, () => new Bay(module as WebAssembly.Module, store, limits));

  async function run(job: CheckedJob, over: AbortController, onConsole?: (bytes: Uint8Array) => void) {
    const { signal } = over;
    module ??= await compileCore();
    return gate.use(signal, async (bay) => {
      const timer = setTimeout(() => over.abort(Refusal.past(limits, "wallMs", 503, "the job ran for")), limits.wallMs);
      try {
        return await runJob(job, (checked) => bay.open(checked, signal), { limits, signal, onConsole });
      } catch (error) {
        throw signal.aborted ? signal.reason : error;
      } finally {
        clearTimeout(timer);
      }
    });
  }

  return async (request, _env, context) => {
    const keepAlive = (work: Promise<unknown>): void => context?.waitUntil?.(work.catch(() => {}));
    try {
      if (token !== undefined) checkToken(request, token);
      const job = checkJob(await readJson(request, limits), limits);
      pathsFor(job);
      const over = new AbortController();
      const hangUp = (): void => over.abort(new Refusal(400, "aborted", "the client has gone"));
      request.signal.addEventListener("abort", hangUp);
      if (!request.headers.get("accept")?.includes(NDJSON)) {
        const running = run(job, over);
        keepAlive(running);
        return answer(await running);
      }

      // The status waits for the first output, so that a job which cannot start is refused like any other.
      const stream = new ConsoleStream(limits.outputBytes, hangUp);
      await new Promise<unknown>((begin, refuse) => {
        const running = run(job, over, (bytes) => begin(stream.add(bytes)));
        running.then(begin, refuse);
        keepAlive(running.then((result) => ({ result }), Refusal.from).then((last) => stream.end(last)));
      });
      // From here on the stream hears of a client that goes. Deno aborts the request as soon as it has a response.
      request.signal.removeEventListener("abort", hangUp);
      return new Response(stream.body, { headers: { "content-type": NDJSON, "cache-control": "no-store" } });
    } catch (error) {
      return Refusal.from(error).toResponse();
    }
  };
}
