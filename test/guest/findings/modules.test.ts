// Deliberately wrong kernel modules, on copies of one booted lab guest.
import { describe, expect, test } from "bun:test";
import { readdirSync, readFileSync } from "node:fs";
import { createMachine, formatFinding, formatHangReport, formatPlace } from "../../../hosts/node/index.ts";
import { attach, boot } from "../support/boot.ts";
import { compileLabModule } from "../support/programs.ts";

const FOLDER = new URL("modules/", import.meta.url);
const read = (name) => readFileSync(new URL(name, FOLDER), "utf8");

const files = {};
for (const name of readdirSync(FOLDER).flatMap((file) => /(.*)\.c$/.exec(file)?.[1] ?? [])) {
  files[`/${name}.ko`] = await compileLabModule(
    name,
    read(`${name}.c`).replace('#include "common.h"', read("common.h")),
  );
}
const booted = await boot({ minimal: true, memory: "128M", files });
booted.machine.clearFindings();

const broken = (machine) => machine.findings.filter(({ severity }) => severity !== "note");

async function findingsOf(script, options = {}) {
  using machine = await booted.machine.clone({ strict: false, ...options });
  await attach(machine).sh(script);
  return broken(machine);
}

describe.each([
  ["clock-gated", "spi@7000d400"],
  ["in-reset", "spi@7000d400"],
  ["power-gated", "nvdec@54480000"],
  ["reserved-bits", "pwm@7000a000"],
  ["read-only-write", "timer@60005000"],
  ["unacknowledged-interrupt", "timer@60005000"],
  ["dma-unmapped", "dma@60020000"],
])("%s", (rule, device) => {
  const load = `insmod /${rule.replaceAll("-", "_")}.ko`;

  test("a wrong module trips it", async () => {
    expect(await findingsOf(load)).toMatchObject([{ rule, device }]);
  });

  test("its near miss does not", async () => {
    expect(await findingsOf(`${load} fixed=1`)).toEqual([]);
  });
});

test("a finding names its callers, who turned the clock off, and the bit that turns it on", async () => {
  const [finding] = await findingsOf("insmod /clock_gated.ko");
  const text = formatFinding(finding)
    .replaceAll("\n    <-", " <-")
    .replace(/\+0x[\da-f]+/g, "")
    .split("\n");
  expect(text[0]).toBe(
    'error[clock-gated] spi@7000d400: write to offset 0x0 while clock "sbc1" is off; real hardware hangs here',
  );
  expect(text[1]).toMatch(
    /^ {2}at [\d.]+ s, core \d, configure \[clock_gated\] <- \w+ \[clock_gated\] <- do_one_initcall </,
  );
  expect(text[2]).toMatch(/^ {2}the clock was turned off at [\d.]+ s by .* <- clk_disable <- \w+ \[clock_gated\] </);
  expect(text[3]).toBe("  enable it first: CLK_OUT_ENB_H bit 9");
});

const AFTER_UNLOAD = [
  "insmod /clock_gated.ko fixed=1; rmmod clock_gated; insmod /reserved_bits.ko fixed=1",
  "devmem 0x7000d400",
];

test("user space is named as such, and a module that has gone keeps its name", async () => {
  const [finding] = await findingsOf(AFTER_UNLOAD.join(";"));
  expect(formatFinding(finding)).toMatch(/core \d, user space at 0x[\da-f]+/);
  expect(finding.gate.backtrace.flatMap(({ module }) => module ?? [])).toEqual(["clock_gated"]);
});

test("findings are the same across a snapshot, and without the JIT", async () => {
  async function findings(options, reopen) {
    using first = await booted.machine.clone({ strict: false, ...options });
    await attach(first).sh(`insmod /read_only_write.ko; ${AFTER_UNLOAD[0]}`);
    using second = reopen ? await createMachine({ snapshot: await first.snapshot() }) : undefined;
    await attach(second ?? first).sh(`${AFTER_UNLOAD[1]}; ${AFTER_UNLOAD[1]}`);
    return [(second ?? first).findings, (second ?? first).instructions];
  }
  const plain = await findings({}, false);
  expect(plain[0].filter(({ severity }) => severity !== "note").map(({ count }) => count)).toEqual([1, 2]);
  expect(await findings({}, true)).toEqual(plain);
  expect(await findings({ jit: false }, false)).toEqual(plain);
  // Nothing is looked up for a finding that is allowed, so this shows that looking does not alter the run.
  expect((await findings({ allow: ["clock-gated", "read-only-write"] }, false))[1]).toBe(plain[1]);
});

test("strict stops just after the instruction", async () => {
  using machine = await booted.machine.clone({ strict: true });
  machine.console.write("insmod /clock_gated.ko\n");
  expect(await machine.run({ within: "5s" })).toMatchObject({ reason: "finding" });
  const [{ timeNs, pc, core }] = broken(machine);
  expect([machine.nowNs, machine.hangReport().cores[core].backtrace[0].address]).toEqual([timeNs + 1, pc + 4n]);
});

test("the hang report finds a loop that sleeps between its polls", async () => {
  using machine = await booted.machine.clone();
  machine.console.write("insmod /endless_poll.ko\n");
  await machine.runFor("500ms");
  const report = machine.hangReport();
  expect(report.polling).toMatchObject([{ device: "spi@7000d400", register: "offset 0x10", value: 0 }]);
  expect(report.polling[0].forNs).toBeGreaterThan(400e6);
  expect(formatHangReport(report)).toMatch(/has polled offset 0x10 of spi@7000d400 .*\n +in wait_until_ready\+/);
  expect(formatHangReport(report)).toMatch(/waiting for an interrupt.* in cpu_do_idle/);
});

describe("symbols", () => {
  const { vmlinux, systemMap } = booted.guest.development;
  const map = readFileSync(systemMap, "utf8");
  const addressOf = (name) => BigInt(`0x${new RegExp(`^(\\w+) . ${name}$`, "m").exec(map)[1]}`);

  let snapshot: Uint8Array;

  async function nameWith(symbols) {
    snapshot ??= await booted.machine.snapshot();
    using machine = await createMachine({ snapshot, symbols });
    using copy = await machine.clone();
    return formatPlace(copy.symbols.locate(addressOf("clk_disable") + 8n));
  }

  test("the running kernel's table agrees with System.map", () => {
    const functions = [...map.matchAll(/^(\w+) [tT] (tegra\w+)$/gm)];
    expect(functions.length).toBeGreaterThan(500);
    for (const [, address, symbol] of functions) {
      const place = booted.machine.symbols.locate(BigInt(`0x${address}`) + 2n);
      expect(place.offset).toBe(2);
      if (place.symbol !== symbol) expect(map).toMatch(new RegExp(`^${address} . ${place.symbol}$`, "m"));
    }
  });

  test("System.map and vmlinux are preferred, unless they are of another build", async () => {
    const renamed = map.replace(/ clk_disable$/m, " from_the_map");
    expect(await nameWith(Buffer.from(renamed))).toBe("from_the_map+0x8");
    expect(await nameWith(Buffer.from(renamed.replace(/^\w+( . \w*vectors)$/gm, "ffff800080000004$1")))).toBe(
      "clk_disable+0x8",
    );
    expect(await nameWith(vmlinux)).toBe("clk_disable+0x8");
  });
});
