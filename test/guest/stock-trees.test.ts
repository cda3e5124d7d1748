import { expect, test } from "bun:test";
import { ensureGuest } from "../../hosts/node/guests/index.ts";
import { boot } from "./support/boot.ts";

const { trees } = await ensureGuest("debian");

// system.test.ts boots the Nano's.
test.each(Object.keys(trees).filter((name) => !name.includes("p3450")))(
  "%s boots cleanly to a shell on four cores",
  async (name) => {
    const { machine, sh, expectClean } = await boot({ dtb: trees[name], guest: "debian" });
    expect(await sh("cat /sys/devices/system/cpu/online")).toBe("0-3");
    await expectClean();
    machine.dispose();
  },
);

test("reboot starts the guest again, and poweroff stops it", async () => {
  const { machine } = await boot({ board: "jetson-nano", guest: "lab", minimal: true });
  machine.console.write("reboot\n");
  await machine.next("reset", { within: "30s" });
  await machine.console.waitFor("Booting Linux", { within: "30s" });
  await machine.console.waitFor("# \x1b[6n", { within: "30s" });
  machine.console.write("poweroff\n");
  expect((await machine.run({ within: "30s" })).reason).toBe("poweroff");
  expect(machine.findings.filter((finding) => finding.severity !== "note")).toEqual([]);
});
