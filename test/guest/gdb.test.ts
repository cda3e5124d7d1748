// The real gdb-multiarch, against `tegrasim run --gdb`.
import { expect, test } from "bun:test";
import { dirname, join } from "node:path";
import { ensureGuest } from "../../hosts/node/guests/index.ts";
import { DEBUGGEE, debug, RUN } from "../debug/support.ts";

const BARE = ["--board", "lab", "--kernel", DEBUGGEE, "--memory", "16M"];
const bare = (...commands) => debug([...BARE, "--stats"], DEBUGGEE, commands);
const instructionsIn = (text) => /^instructions +(\d+)$/m.exec(text)[1];

test("breakpoints, stepping, threads and watchpoints leave the run as it would have been", async () => {
  const { output, values, status, said } = await bare(
    ...["break other_done", "continue", "print $_thread", "print other_total", "info threads", "delete"],
    ...["break add", "continue", "print amount", "next", "print total", "delete"],
    ...["watch total", "continue", "delete", "break finish", "continue", "print $d0", "backtrace", "continue"],
  );
  expect(values).toEqual(["2", "50000", "2", "3", expect.stringContaining("f = 7.5")]);
  expect(output).toMatch(/Thread 4 \(cpu@3, off\)/);
  expect(output).toMatch(/Old value = \d+\nNew value = \d+/);
  expect(output).toMatch(/#1 .* in main .*\n.*exited normally/);
  expect(status).toBe(0);
  const undisturbed = Bun.spawnSync([...RUN, ...BARE, "--stats"]).stderr.toString();
  expect(instructionsIn(said)).toBe(instructionsIn(undisturbed));
});

test("it steps and continues backwards, and then forwards through the same past", async () => {
  const { output, values } = await bare(
    ...["break finish", "continue", "delete", "print $pc", "reverse-stepi", "stepi", "print $pc"],
    ...["break add", "reverse-continue", "print amount", "reverse-continue", "print amount", "print total", "delete"],
    ...["set var total = 1", "watch total", "reverse-continue", "print total", "delete"],
    ...["reverse-continue", "print total", "break finish", "continue", "print $pc", "kill"],
  );
  expect(values.slice(1)).toEqual([values[0], "5", "4", "6", "3", "0", values[0]]);
  expect(output).toMatch(/Cannot access memory/);
  expect(output).toMatch(/No more reverse-execution history/);
});

test("a change to memory or a register counts, and is part of history", async () => {
  const { values } = await bare(
    ...["break add", "continue", "set var total = 100", "continue", "set $x9 = 77", "print $x9", "delete"],
    ...["break finish", "continue", "print total", "delete", "break add", "reverse-continue", "print total", "kill"],
  );
  expect(values).toEqual(["77", "115", "110"]);
});

test("a function can be called, though the system registers cannot be written back", async () => {
  const { output, values } = await bare(
    "break finish",
    "continue",
    "call add(100)",
    "print total",
    "print $pc",
    "kill",
  );
  expect(output).not.toMatch(/Could not write/);
  expect(values).toEqual(["115", expect.stringContaining("<finish+")]);
});

test("with the scheduler locked, only that thread's breakpoints stop the machine", async () => {
  const { values } = await bare(
    ...["break other_done", "break finish", "set scheduler-locking on", "continue", "print $_thread", "print $pc"],
    "kill",
  );
  expect(values).toEqual(["1", expect.stringContaining("<finish+")]);
});

test("monitor commands and physical addresses show device registers", async () => {
  const { output, values } = await bare(
    "print/x *(unsigned *)0x70000804 & 0xff00",
    "monitor write serial@70006000 SPR 0x5a",
    "monitor read serial@70006000 SPR",
    "monitor read serial@70006000 LCR",
    "monitor read serial@7000600",
    "detach",
  );
  expect(values).toEqual(["0x2100"]);
  expect(output).toMatch(/SPR = 0x5a\nLCR = 0x3 WD_SIZE=3/);
  expect(output).toMatch(/serial@7000600\b.*serial@70006000/);
});

test("Linux stops at its own functions, at a panic, and goes back to what was typed", async () => {
  const guest = await ensureGuest("lab");
  const flags = [
    "--board",
    "lab",
    "--initrd",
    guest.minimalInitrd,
    "--memory",
    "128M",
    "--append",
    "nokaslr rdinit=/bin/sh",
  ];
  const { output, values } = await debug(
    flags,
    join(dirname(guest.kernel), "vmlinux"),
    [
      ...["break start_kernel", "continue", "info symbol $pc", "delete", "continue"],
      ...["break *__arm64_sys_sethostname", "reverse-continue", "print (char *)((long *)$x0)[0]", "kill"],
    ],
    "hostname walrus\nexit\n",
  );
  expect(output).toMatch(/start_kernel.*the guest panicked: .*kill init.*SIGABRT/s);
  expect(values[0]).toContain('"walrus"');
});
