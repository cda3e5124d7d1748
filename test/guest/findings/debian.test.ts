// Debian's kernel moves itself, hides from user space, and has its drivers in modules.
import { expect, test } from "bun:test";
import { createMachine, formatPlace } from "../../../hosts/node/index.ts";
import { boot } from "../support/boot.ts";

const { machine, sh } = await boot({ board: "jetson-nano" });
const lines = (
  await sh("grep -E ' [tT] (vectors|clk_disable|tegra_(pwm|i2c|dc)_[a-z_]*)(\\s|$)' /proc/kallsyms")
).split("\n");
const symbols = lines.map((line) => line.split(/\s+/)).map(([at, , ...name]) => [BigInt(`0x${at}`), ...name]);
const addressOf = (wanted) => symbols.find(([, name]) => name === wanted)[0];

test("names agree with /proc/kallsyms, modules included", () => {
  expect(addressOf("vectors") >> 24n).not.toBe(0xff_ff80_0080n);
  expect(symbols.filter(([, , module]) => module).length).toBeGreaterThan(10);
  for (const [address, name, module] of symbols) {
    expect(formatPlace(machine.symbols.locate(address + 2n))).toBe(`${name}+0x2${module ? ` ${module}` : ""}`);
  }
});

test("a map is moved with the kernel", async () => {
  const linked = (name) => (0xffff_8000_8001_0000n + addressOf(name) - (addressOf("vectors") & ~0xffffn)).toString(16);
  const symbols = Buffer.from(`${linked("vectors")} T vectors\n${linked("clk_disable")} T from_the_map\n`);
  using copy = await createMachine({ snapshot: await machine.snapshot(), symbols });
  expect(formatPlace(copy.symbols.locate(addressOf("clk_disable") + 8n))).toBe("from_the_map+0x8");
});
