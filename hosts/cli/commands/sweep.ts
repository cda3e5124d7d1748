import { availableParallelism, constants } from "node:os";
import { Command, InvalidArgumentError, Option } from "commander";
import { DEFAULT_BOARD } from "../../../bindings/boards/index.ts";
import { TegrasimError } from "../../../bindings/errors.ts";
import type { MachineOptions } from "../../../bindings/machine/options.ts";
import { parseSize } from "../../../bindings/size.ts";
import type { Plan } from "../../../bindings/sweep/plan.ts";
import type { Summary } from "../../../bindings/sweep/summary.ts";
import { checkWritable } from "../../node/files.ts";
import type { SweepRequest } from "../../node/sweep/index.ts";
import { nonEmpty, repeated, seconds, wholeNumber } from "../flags.ts";
import { attachments } from "../run/attachments.ts";
import { virtualTime } from "../run/deadline.ts";
import { machineFlags } from "../run/machine-flags.ts";
import { splitTime } from "../run/world.ts";
import { STATUS, say } from "../status.ts";

interface Flags {
  load?: string;
  share?: string[];
  disk?: string[];
  exec?: string;
  fault?: string[];
  moments: number;
  at?: string[];
  seeds?: number;
  set?: string[];
  strict?: boolean;
  allow?: string[];
  within?: string;
  instructions: number;
  results?: string;
  show?: string;
  jobs?: number;
  remote?: URL[];
  stored?: string;
  retries: number;
  requestTimeout: number;
}

/** As much as an edge handler grants by default. */
const BUDGET = { instructions: 1e9, timeNs: 60e9 };
const MAX_LANES = 1024;
const LANES_FOR_A_HANDLER = 4;
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
const SIGNALLED = 128;

const NOTES = `
Standard output has the outcomes in groups, each with a command line that reproduces it.
To resume a sweep, run it again. With --remote, TEGRASIM_TOKEN is sent as a bearer token.

Exit status:
  0    every case passed or failed cleanly
  123  a case did worse
  125  bad usage, a bad file, or a command that fails with no fault`;

function count(text: string): number {
  const value = /^\d+(\.\d+)?e\d+$/.test(text) ? Number(text) : wholeNumber(text);
  if (Number.isSafeInteger(value) && value > 0) return value;
  throw new InvalidArgumentError("Give a whole number from 1 up.");
}

function handlerUrl(text: string, earlier: URL[] = []): URL[] {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && /^https?:$/.test(url.protocol) && !url.username && !url.password) return [...earlier, url];
  throw new InvalidArgumentError("Give an http or https URL, with no user or password in it.");
}

function commaList(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(",").map((item) => item.trim())];
}

/** Those of `tegrasim run` that make a machine. Cases can share no flash file, and have no use for the wall clock. */
function machineOptions(): Option[] {
  const scratch = new Command();
  for (const feature of [machineFlags, attachments]) feature.declare?.(scratch);
  scratch.option("--load <file>", "start from a snapshot, in place of a boot");
  return scratch.options.filter(({ long }) => long !== "--flash" && long !== "--clock");
}

/** The machine's flags, as words again. */
function machineWords(flags: Record<string, unknown>): string[] {
  return machineOptions().flatMap((option) => {
    const value = flags[option.attributeName()];
    const flag = option.long as string;
    if (option.negate) return value === false ? [flag] : [];
    if (value === undefined || value === false) return [];
    return value === true ? [flag] : [value].flat().flatMap((each) => [flag, String(each)]);
  });
}

function inputOf(text: string): Plan["inputs"][number] {
  const [assignment, { at = "0s" }] = splitTime(text);
  const [, name, value] = /^([^=]+)=(.*)$/s.exec(assignment) ?? [];
  if (name) return { name, value, after: virtualTime(String(at), "--set") };
  throw new TegrasimError("bad-option", `--set ${JSON.stringify(text)} has no value; write INPUT=VALUE`);
}

function planOf(flags: Flags, command: string): SweepRequest["plan"] {
  const { fault = ["*"], at, moments, seeds, set = [], strict = false, allow = [], within, instructions } = flags;
  const times = at?.map((text) => virtualTime(text, "--at")).sort((a, b) => a - b);
  return {
    machine: machineWords({ ...flags }),
    command,
    inputs: set.map(inputOf),
    strict,
    allow,
    budget: { instructions, time: within === undefined ? BUDGET.timeNs : virtualTime(within, "--within") },
    faults: fault,
    moments: times ? [...new Set(times)] : moments,
    seeds,
  };
}

function remoteOf(flags: Flags, options: MachineOptions): SweepRequest["remote"] {
  const { remote: urls, stored, retries, requestTimeout } = flags;
  if (!urls && stored !== undefined) throw new TegrasimError("bad-option", "--stored is for --remote; give that too");
  if (!urls) return undefined;
  const token = process.env.TEGRASIM_TOKEN?.trim();
  if (token && !/^[ -~]+$/.test(token))
    throw new TegrasimError("bad-option", "TEGRASIM_TOKEN is not one line of ASCII");
  const { board = DEFAULT_BOARD, memory = "512M", cpus, seed, append } = options;
  const built = { board, memory: parseSize(memory), cpus, seed: seed as number | undefined, append };
  const { snapshot, kernel, dtb, initrd, overlays } = options;
  if (stored === undefined && (snapshot ?? kernel ?? dtb ?? initrd ?? overlays)) {
    const wayOut = "put a snapshot in their store, give its name with --stored, and the file itself with --load";
    throw new TegrasimError("bad-option", `no file is sent to the handlers; ${wayOut}`);
  }
  const machine = stored === undefined ? built : { snapshot: stored };
  const onTrouble = (message: string): void => say(`${message}; trying again`);
  return { urls, token, machine, retries, timeoutMs: requestTimeout * 1000, onTrouble };
}

async function requestOf(flags: Flags, signal: AbortSignal): Promise<SweepRequest> {
  const { exec, load, strict, allow, results, remote, share = [], disk = [] } = flags;
  if (exec === undefined) throw new TegrasimError("bad-option", "a sweep needs a command; give one with --exec");
  const writable = [...share, ...disk].find((path) => path.endsWith(":rw"));
  if (writable) throw new TegrasimError("bad-option", `every case would write to ${writable}; leave out ":rw"`);
  if (results !== undefined) await checkWritable(results);
  const lanes = flags.jobs ?? (remote ? LANES_FOR_A_HANDLER * remote.length : availableParallelism());
  if (lanes > MAX_LANES) throw new TegrasimError("bad-option", `--jobs is ${MAX_LANES} at most`);
  const options: MachineOptions = {};
  for (const feature of [machineFlags, attachments]) await feature.configure?.(flags as never, options);
  Object.assign(options, { snapshot: load, strict, allow, clock: "virtual" });
  return { options, plan: planOf(flags, exec), results, lanes, remote: remoteOf(flags, options), signal, say };
}

function report(summary: Summary): number {
  process.stdout.write(summary.format());
  return summary.troubled ? STATUS.guestFailed : STATUS.success;
}

/** Returns the exit status. */
async function runSweep(flags: Flags): Promise<number> {
  if (flags.show !== undefined) {
    return report(await (await import("../../node/sweep/results-file.ts")).readResults(flags.show));
  }
  const interrupted = new AbortController();
  const { signal } = interrupted;
  for (const name of SIGNALS) process.on(name, () => interrupted.abort(SIGNALLED + constants.signals[name]));
  try {
    const { sweep } = await import("../../node/sweep/index.ts");
    const status = report(await sweep(await requestOf(flags, signal)));
    if (!signal.aborted) return status;
    say("interrupted; run the same command again to resume");
  } catch (error) {
    if (!signal.aborted) throw error;
  }
  return signal.reason;
}

export function addSweepCommand(program: Command): void {
  const command = program.command("sweep").description("run a command under each fault, moment and seed");
  for (const option of machineOptions()) command.addOption(option);
  command
    .option("--exec <command>", "the shell command; it has to pass with no fault", nonEmpty)
    .option("--fault <patterns>", 'faults to try, such as "i2c*:nack,stall" (default: all; repeatable)', commaList)
    .option("--moments <count>", "how many moments, spread evenly over the command's run", count, 4)
    .addOption(
      new Option("--at <times>", "the moments since the command's start, such as 0,5ms")
        .argParser(commaList)
        .conflicts("moments"),
    )
    .option("--seeds <count>", "how many seeds; each moves the moments, and is the command's $SEED", count)
    .option("--set <input=value[@time]>", "set an input, at a time since the command's start (repeatable)", repeated)
    .option("--strict", "end a case at the first finding that is an error")
    .option("--allow <[device:]rule>", "ignore the findings of a rule (repeatable)", repeated)
    .option("--within <time>", "the virtual time after which a case is a hang (default: 60s)")
    .option("--instructions <count>", "the instructions after which it is one", count, BUDGET.instructions)
    .option("--results <file>", "where results are kept (default: sweep-ID.jsonl)", nonEmpty)
    .addOption(new Option("--show <file>", "print the results in a file, and run nothing").conflicts("exec"))
    .option("--jobs <count>", `cases at once (default: one a core, or ${LANES_FOR_A_HANDLER} a handler)`, count)
    .option("--remote <url>", "run the cases on an edge handler (repeatable)", handlerUrl)
    .option("--stored <name>", "the handlers' name for the snapshot of --load", nonEmpty)
    .option("--retries <count>", "how often to ask again while no handler answers", wholeNumber, 8)
    .option("--request-timeout <seconds>", "how long a handler may take over a case", seconds, 300)
    .addHelpText("after", NOTES)
    .action(async (flags) => {
      process.exitCode = await runSweep(flags);
    });
}
