import { TegrasimError } from "../errors.ts";
import { concat, decodeText } from "../images/bytes.ts";
import { toBytes } from "../machine/channel.ts";
import { type Console, plainText } from "../machine/console.ts";
import type { Engine } from "../machine/engine.ts";
import type { WaitOptions } from "../machine/wait.ts";
import { formatSize } from "../size.ts";
import { COMPATIBLE } from "../virtio/identity.ts";
import { blocksOf } from "../virtio/link.ts";
import { Agent, type Job, quote } from "./agent.ts";

export interface ExecOptions extends WaitOptions {
  /** By default the command reads nothing. A stream arrives as the wall clock has it, so runs may differ. */
  stdin?: string | Uint8Array | ReadableStream<Uint8Array>;
  /** Hears the output as it comes, in place of gathering it for the result. */
  onStdout?(bytes: Uint8Array): void;
  onStderr?(bytes: Uint8Array): void;
}

export interface ExecResult {
  /** As UTF-8. */
  stdout: string;
  stderr: string;
  stdoutBytes: Uint8Array;
  stderrBytes: Uint8Array;
  /** As a shell gives it: 128 and the signal's number, if one ended the command. */
  exitCode: number;
}

export interface WriteFileOptions extends WaitOptions {
  /** Such as 0o755. */
  mode?: number;
}

/** How long after its start a guest has to start the agent. */
const PATIENCE_NS = 30e9;
/** Linux takes 128 KiB in one argument. */
const MAX_COMMAND_BYTES = 127 << 10;
const MAX_OUTPUT_BYTES = 256 << 20;
/** A stream is read no further ahead of the guest than this many pieces. */
const INPUT_PIECES = 16;

const NO_DRIVER = `no driver took the virtio console, which carries commands; \
the kernel needs CONFIG_VIRTIO_MMIO and CONFIG_VIRTIO_CONSOLE, built in or loaded`;
const NO_AGENT = `the guest has not started tegrasim's agent, which runs commands; \
save the output of "tegrasim agent" in its initramfs, and start that from /init with "sh /agent"`;

const byEngine = new WeakMap<Engine, Commands>();

/** Runs a machine to the moment at which a command that had waited since power-on would start. */
export function waitUntilReady(engine: Engine, options?: WaitOptions): Promise<void> {
  return (byEngine.get(engine) as Commands).waitUntilReady(options);
}

/** Runs commands in the guest, and moves files with them. */
export class Commands {
  readonly #engine: Engine;
  readonly #console: Console;
  readonly #agent: Agent | undefined;

  constructor(engine: Engine, console: Console) {
    this.#engine = engine;
    this.#console = console;
    byEngine.set(engine, this);
    const [block] = blocksOf(engine.board, COMPATIBLE.console);
    this.#agent = block && new Agent(engine, block);
  }

  async exec(command: string | readonly string[], options: ExecOptions = {}): Promise<ExecResult> {
    this.#engine.checkAlive();
    const script = toScript(command);
    const agent = this.#needAgent();

    const { stdin } = options;
    const streamed = stdin instanceof ReadableStream;
    const given = stdin === undefined || streamed ? [] : [new Uint8Array(toBytes(stdin))];
    const input = stdin === undefined ? undefined : given.filter((bytes) => bytes.length > 0);
    const output = { stdout: [] as Uint8Array[], stderr: [] as Uint8Array[], bytes: 0 };
    const job = agent.start(script, input, !streamed, (stream, bytes) => {
      const listener = stream === "stdout" ? options.onStdout : options.onStderr;
      if (listener) return listener(bytes);
      output.bytes += bytes.length;
      if (output.bytes <= MAX_OUTPUT_BYTES) output[stream].push(bytes.slice());
    });

    const over = new AbortController();
    try {
      const waiting = this.#wait(agent, job, () => output.bytes, options);
      const feeding = streamed ? this.#feed(agent, job, stdin, over.signal).then(() => waiting) : waiting;
      const exitCode = await Promise.race([waiting, feeding]);
      const [stdoutBytes, stderrBytes] = [concat(output.stdout), concat(output.stderr)];
      return { stdout: decodeText(stdoutBytes), stderr: decodeText(stderrBytes), stdoutBytes, stderrBytes, exitCode };
    } catch (error) {
      if (!this.#engine.disposed) agent.cancel(job);
      throw error;
    } finally {
      over.abort();
    }
  }

  async waitUntilReady(options?: WaitOptions): Promise<void> {
    const agent = this.#needAgent();
    const condition = {
      what: "the guest to take commands",
      dueNs: Infinity,
      explain: () => `The console last printed:\n${this.#console.tail()}`,
      check: (): true | undefined => {
        condition.dueNs = this.#patienceEndsNs(agent);
        return agent.ready || undefined;
      },
    };
    await this.#engine.wait(condition, options);
  }

  async readFile(path: string, options?: WaitOptions): Promise<Uint8Array> {
    return succeeded(path, await this.exec(`cat <${quotePath(path)}`, options)).stdoutBytes;
  }

  async writeFile(path: string, data: string | Uint8Array, { mode, ...options }: WriteFileOptions = {}): Promise<void> {
    if (mode !== undefined && !(Number.isInteger(mode) && mode >= 0 && mode <= 0o7777)) {
      throw new TegrasimError("bad-option", `mode cannot be ${mode}; give one such as 0o755`);
    }
    const file = quotePath(path);
    const folder = quotePath(path.slice(0, path.lastIndexOf("/") + 1) || ".");
    const steps = [`{ [ -d ${folder} ] || mkdir -p ${folder}; }`, `cat >${file}`];
    if (mode !== undefined) steps.push(`chmod ${mode.toString(8)} ${file}`);
    succeeded(path, await this.exec(steps.join(" && "), { ...options, stdin: toBytes(data) }));
  }

  #needAgent(): Agent {
    if (this.#agent) return this.#agent;
    throw new TegrasimError("guest-support", "commands need Linux; give the machine a kernel or a guest");
  }

  /** When to give up on a guest that has not started the agent. It throws once that moment has come. */
  #patienceEndsNs(agent: Agent): number {
    const endsNs = agent.ready ? Infinity : agent.bootNs + PATIENCE_NS;
    if (this.#engine.hardware.nowNs < endsNs || this.#engine.stop) return endsNs;
    throw new TegrasimError("guest-support", agent.hasDriver ? NO_AGENT : NO_DRIVER);
  }

  #wait(agent: Agent, job: Job, outputBytes: () => number, options: WaitOptions): Promise<number> {
    const shown = JSON.stringify(job.command.length > 80 ? `${job.command.slice(0, 80)}…` : job.command);
    const lastPrinted = (): string => `The console last printed:\n${this.#console.tail()}`;
    const condition = {
      what: `the command ${shown}`,
      dueNs: Infinity,
      explain: () => (agent.ready ? "" : `The guest had not started tegrasim's agent. ${lastPrinted()}`),
      check: (): number | undefined => {
        if (outputBytes() > MAX_OUTPUT_BYTES) {
          throw new TegrasimError("too-large", `${shown} printed over ${formatSize(MAX_OUTPUT_BYTES)}; use onStdout`);
        }
        if (job.phase === "finished") return job.exitCode;
        if (job.phase === "lost") throw new TegrasimError("stopped", `the guest restarted while it ran ${shown}`);
        condition.dueNs = this.#patienceEndsNs(agent);
        return undefined;
      },
    };
    return this.#engine.wait(condition, options);
  }

  async #feed(agent: Agent, job: Job, stdin: ReadableStream<Uint8Array>, signal: AbortSignal): Promise<void> {
    const hasRoom = (): true | undefined => (job.input?.length ?? 0) < INPUT_PIECES || undefined;
    const write = async (bytes: Uint8Array): Promise<void> => {
      agent.feed(job, new Uint8Array(toBytes(bytes)));
      if (!hasRoom()) await this.#engine.wait({ what: "a command to read its input", check: hasRoom }, { signal });
    };
    await stdin.pipeTo(new WritableStream({ write, close: () => agent.feed(job) }), { signal });
  }
}

function toScript(command: string | readonly string[]): string {
  const isList = Array.isArray(command) && command.length > 0 && command.every((word) => typeof word === "string");
  const script = isList ? command.map(quote).join(" ") : command;
  if (typeof script !== "string" || script.includes("\0")) {
    throw new TegrasimError("bad-option", "a command is a string for the shell, or a list of words, with no NUL in it");
  }
  if (toBytes(script).length <= MAX_COMMAND_BYTES) return script;
  throw new TegrasimError("too-large", `a command has ${formatSize(MAX_COMMAND_BYTES)} at most; give data as stdin`);
}

function quotePath(path: string): string {
  if (typeof path !== "string" || path === "") throw new TegrasimError("bad-option", "give the path of a file");
  return quote(path.startsWith("/") ? path : `./${path}`);
}

function succeeded(path: string, result: ExecResult): ExecResult {
  if (result.exitCode === 0) return result;
  const cause = plainText(result.stderr).trim().split(": ").at(-1);
  throw new TegrasimError("io", `${path} in the guest: ${cause}`);
}
