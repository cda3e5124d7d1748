import { expect } from "bun:test";
import { BOARDS } from "../../../bindings/boards/index.ts";
import { plainText } from "../../../bindings/machine/console.ts";
import { ensureGuest } from "../../../hosts/node/guests/index.ts";
import { printProgress } from "../../../hosts/node/guests/progress.ts";
import { createMachine, formatFinding } from "../../../hosts/node/index.ts";
import { guestFiles } from "./programs.ts";

/** Busybox follows its prompt with a question about the cursor. */
const PROMPT = "# \x1b[6n";
const TROUBLE = /WARNING:|BUG:|Oops|Call trace:|Unable to handle|Kernel panic|rcu:.*stall/;
/** The shell's line editor takes about a thousand characters. */
const PIECE = 700;

const quote = (text: string) => `'${text.replaceAll("'", `'\\''`)}'`;

/**
 * Boots a board to its shell, strict: an error finding stops it, unless the test tolerates that rule. Beside the options of `createMachine`:
 *   files     more files for the initramfs, by their path in the guest; they are executable
 *   archives  more cpio archives, such as those of `debianPrograms`
 *   minimal   busybox alone, with no modules or tools: the quickest
 *   prepare   is given the machine before it runs
 */
export async function boot({ board = "lab", files, archives = [], minimal = false, prepare, ...options } = {}) {
  const name = options.guest ?? BOARDS[board].guest;
  const guest = await ensureGuest(name, { onProgress: printProgress(process.stderr) });
  const initrd = [minimal ? guest.minimalInitrd : guest.initrd, ...archives, ...(files ? [guestFiles(files)] : [])];
  const machine = await createMachine({ board, guest: name, initrd, strict: true, ...options });
  await prepare?.(machine);
  await machine.console.waitFor(PROMPT, { within: "120s" });
  const bootLog = plainText(machine.console.text);
  const shell = attach(machine);
  // Keeps the kernel's messages out of the commands' output. `log` reads them, and a panic still prints.
  await shell.sh("dmesg -n 1");
  return { ...shell, guest, bootLog };
}

/** Commands for a machine that is at its shell's prompt, such as a copy of a booted one. */
export function attach(machine) {
  const tolerated: string[] = [];

  /** Runs a script in a subshell. `output` has both its streams, without the last newline. `within` is virtual time. */
  async function run(script: string, { within = "120s", ...options } = {}) {
    const type = async (line: string, end: string | RegExp) => {
      machine.console.skip();
      machine.console.write(`${line}\n`);
      return machine.console.waitFor(end, { within, ...options });
    };
    const pieces = script.match(new RegExp(`[^]{1,${PIECE / 4}}`, "g")) ?? [""];
    // As printf's escapes, since the line editor would act on a tab or a newline.
    const encode = (piece: string) =>
      quote(piece.replaceAll("\\", "\\\\").replaceAll("\n", "\\n").replaceAll("\t", "\\t"));
    const isPlain = script.length < PIECE && !/[\n\t]/.test(script) && quote(script).length < PIECE;
    if (!isPlain) {
      for (const [index, piece] of pieces.entries()) {
        await type(`printf %b ${encode(piece)} ${index ? ">>" : ">"}/tmp/.script; echo "<"ok`, /<ok\r\n[\s\S]*# .\[6n/);
      }
    }
    const body = isPlain ? `eval ${quote(script)}` : ". /tmp/.script";
    const text = await type(`echo "<"begin; (${body}) </dev/null; echo "<"end $?`, /<end \d+\r\n[\s\S]*# .\[6n/);
    const [, output, status] = /<begin\r\n([\s\S]*)<end (\d+)\r\n/.exec(text);
    return { output: output.replaceAll("\r\n", "\n").replace(/\n$/, ""), status: Number(status) };
  }

  /** The output of a script that has to succeed. */
  async function sh(script: string, options = {}) {
    const { output, status } = await run(script, options);
    if (status !== 0) {
      const findings = machine.findings.map(formatFinding).join("\n");
      throw new Error(
        `${script}\nended with status ${status}:\n${output}\n${await sh("dmesg | tail -n 15")}\n${findings}`,
      );
    }
    return output;
  }

  const log = () => sh("dmesg");

  /** No trouble in the kernel's log, and no finding above a note. `allow` has patterns for lines of either. */
  async function expectClean(allow: RegExp[] = []) {
    const findings = machine.findings.filter((finding) => finding.severity !== "note").map(formatFinding);
    const trouble = (await log()).split("\n").filter((line) => TROUBLE.test(line));
    expect([...findings, ...trouble].filter((line) => !allow.some((pattern) => pattern.test(line)))).toEqual([]);
  }

  /** From now on, lets the machine run past errors of these rules, "rule" or "device:rule". They are still findings. */
  function tolerate(...rules: string[]) {
    tolerated.push(...rules);
  }

  machine.on("stop", ({ reason }) => {
    if (reason !== "finding") return;
    const isTolerated = ({ device, rule }) => tolerated.includes(rule) || tolerated.includes(`${device}:${rule}`);
    const errors = machine.findings.filter((finding) => finding.severity === "error" && !isTolerated(finding));
    if (errors.length === 0) machine.resume();
    else console.error(errors.map(formatFinding).join("\n"));
  });

  return { machine, run, sh, log, expectClean, tolerate };
}
