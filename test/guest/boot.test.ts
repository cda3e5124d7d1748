import { describe, expect, test } from "bun:test";
import { createMachine } from "../../hosts/node/index.ts";
import { boot } from "./support/boot.ts";
import { debianFile } from "./support/packages.ts";

describe("Debian's kernel on the Jetson Nano's stock tree", () => {
  const booting = Promise.withResolvers();
  const shell = () => booting.promise;

  test("reaches a shell on four cores, with a clean log", async () => {
    booting.resolve(boot({ board: "jetson-nano", memory: "2G", files: { "/hello": "#!/bin/sh\necho hello $1" } }));
    const { sh, expectClean, machine } = await shell();
    expect(await sh("nproc; /hello there")).toBe("4\nhello there");
    expect(Number(await sh("awk '/MemTotal/ { print $2 }' /proc/meminfo"))).toBeGreaterThan(1_900_000);
    expect(machine.disabledNodes).toContain("/pcie@1003000");
    await expectClean();
  });

  test("runs scripts of any length, and gives their status", async () => {
    const { run } = await shell();
    const text = "it's a\ttab\\n and more ".repeat(100);
    expect(await run(`cat <<'END'\n${text}\nEND\nexit 3`)).toEqual({ output: text, status: 3 });
  });

  test("powers off", async () => {
    const { machine } = await shell();
    machine.console.write("poweroff\n");
    expect((await machine.run({ within: "60s" })).reason).toBe("poweroff");
  });
});

// The binary brings its own tree, whose first I2C bus has the PMIC. The ELF file takes Linux's, which starts elsewhere.
test.each([
  ["u-boot.bin", "3C"],
  ["uboot.elf", "74 77"],
])("Debian's %s for the Jetson TX1 reaches its prompt, and answers", async (name, chips) => {
  const kernel = await debianFile("u-boot-tegra", `/usr/lib/u-boot/p2371-2180/${name}`);
  using machine = await createMachine({ board: "jetson-tx1", kernel, memory: "1G" });
  const ask = (keys: string) => {
    machine.console.write(keys);
    return machine.console.waitFor("# ", { within: "10s" });
  };
  await machine.console.waitFor("stop autoboot", { within: "10s" });
  await ask(" ");
  expect(await ask("bdinfo\n")).toMatch(/size\s+= 0x0*40000000/);
  expect(await ask("md 70000804 1\n")).toContain("70000804: 00022117");
  expect(await ask("i2c dev 0; i2c probe\n")).toMatch(new RegExp(`Valid chip addresses:.* ${chips}`));
});
