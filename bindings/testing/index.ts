// Boot once, and give each test a fresh copy. Nothing here knows which test runner calls it.
import { TegrasimError } from "../errors.ts";
import { formatFinding } from "../machine/findings.ts";
import type { Machine } from "../machine/machine.ts";
import type { MachineOptions } from "../machine/options.ts";

export interface BootOptions extends MachineOptions {
  /**
   * What the console prints once the guest is ready, or a function that gets it there. By default "# " for a machine
   * with a kernel, and nothing for any other.
   */
  ready?: string | RegExp | ((machine: Machine) => unknown);
  /** How long to wait for that text, in milliseconds. By default five minutes. */
  bootTimeout?: number;
}

export interface BootedMachine extends Disposable {
  /** A machine as it was when it became ready. Dispose of it yourself. */
  copy(): Promise<Machine>;
  /** Makes a test function that runs `body` on a copy. If it fails, the console's tail and the findings are attached. */
  test(body: (machine: Machine) => unknown): () => Promise<void>;
  dispose(): void;
}

const BOOT_TIMEOUT_MS = 300_000;

/** Runners print either an error's message or its stack, so both get the report. */
function withReport(thrown: unknown, machine: Machine): Error {
  const error = thrown instanceof Error ? thrown : new Error(String(thrown));
  const { message, stack } = error;
  const tail = machine.console.tail();
  const findings = machine.findings.map(formatFinding).join("\n");
  const report = [
    tail && !message.includes(tail) ? `\n\nThe console last printed:\n${tail}` : "",
    findings ? `\n\nFindings:\n${findings}` : "",
  ].join("");
  Reflect.defineProperty(error, "message", { value: message + report });
  const longStack =
    message && stack?.includes(message) ? stack.replace(message, () => message + report) : stack + report;
  Reflect.defineProperty(error, "stack", { value: longStack });
  return error;
}

export async function bootOnceWith(
  createMachine: (options: MachineOptions) => Promise<Machine>,
  { ready, bootTimeout = BOOT_TIMEOUT_MS, ...options }: BootOptions = {},
): Promise<BootedMachine> {
  const original = await createMachine(options);
  const goal = ready ?? (options.kernel !== undefined || options.guest ? "# " : undefined);
  try {
    if (typeof goal === "function") await goal(original);
    else if (goal !== undefined) await original.console.waitFor(goal, { timeout: bootTimeout });
    if (original.stopped) throw new TegrasimError("stopped", `the machine stopped (${original.stopped.message})`);
  } catch (error) {
    const reported = withReport(error, original);
    original.dispose();
    throw reported;
  }

  const copy = (): Promise<Machine> => original.clone();
  const dispose = (): void => original.dispose();
  const test = (body: (machine: Machine) => unknown) => async (): Promise<void> => {
    const machine = await copy();
    try {
      await body(machine);
    } catch (error) {
      throw withReport(error, machine);
    } finally {
      machine.dispose();
    }
  };
  return { copy, test, dispose, [Symbol.dispose]: dispose };
}
