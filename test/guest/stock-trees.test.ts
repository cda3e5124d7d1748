import { expect, test } from "bun:test";
import { ensureGuest } from "../../hosts/node/guests/index.ts";
import { boot } from "./support/boot.ts";

const { trees } = await ensureGuest("debian");

// The lab kernel has every driver built in, and gets to them in a fraction of the time that Debian's takes.
test.each(Object.keys(trees))("%s boots cleanly to a shell on four cores", async (name) => {
  const { machine, sh, expectClean } = await boot({ dtb: trees[name], board: undefined, guest: "lab", minimal: true });
  expect(await sh("cat /sys/devices/system/cpu/online")).toBe("0-3");
  await expectClean();
  machine.dispose();
});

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
