import { beforeAll, expect, test } from "bun:test";
import { createMachine, formatFinding } from "../../hosts/node/index.ts";
import { debianFile } from "./support/packages.ts";

const PROMPT = "Tegra210 (P2371-2180) # ";

let machine = null;

function command(line: string) {
  machine.console.write(`${line}\n`);
  return machine.console.waitFor(PROMPT, { within: "30s" });
}

beforeAll(async () => {
  const kernel = await debianFile("u-boot-tegra", "/usr/lib/u-boot/p2371-2180/u-boot.bin");
  machine = await createMachine({ board: "jetson-tx1", guest: true, kernel, initrd: [], strict: true });
  await machine.console.waitFor("Hit any key", { within: "60s" });
  await command("");
});

test("bdinfo has the machine's RAM", async () => {
  expect(await command("bdinfo")).toMatch(/start += 0x0+80000000\s+-> size += 0x0+20000000/);
});

test("md reads the chip ID", async () => {
  expect(await command("md 70000804 1")).toContain("70000804: 00022117");
});

test("i2c probe finds the PMIC", async () => {
  await command("i2c dev 0");
  expect(await command("i2c probe")).toMatch(/Valid chip addresses: 3C 68/);
});

test("it breaks no rule", () => {
  expect(machine.findings.filter((finding) => finding.severity !== "note").map(formatFinding)).toEqual([]);
});
