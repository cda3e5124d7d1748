// Another kernel than the one that the models were written beside: Debian 12's own, with its own tree and modules.
import { expect, test } from "bun:test";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { writeCpio } from "../../bindings/images/cpio.ts";
import { runJob } from "../../hosts/node/guests/build.ts";
import { keyOf, writeDurably } from "../../hosts/node/guests/cache.ts";
import { collectModules } from "../../hosts/node/guests/modules.ts";
import { findKernelPackage, unpackKernel } from "../../hosts/node/guests/packaged-kernel.ts";
import { printProgress } from "../../hosts/node/guests/progress.ts";
import { RECIPES } from "../../hosts/node/guests/recipes.ts";
import { boot } from "./support/boot.ts";
import { frameWhere, showsBars, withModetest } from "./support/modetest.ts";

// In 6.12 the console is built in.
const { initramfs } = RECIPES.debian;
const recipe = { ...initramfs, modules: [...initramfs.modules, "virtio_console"] };
const folder = await runJob({ onProgress: printProgress(process.stderr) }, (job, archive) =>
  job.cache.entry(job, `tests/linux-6.1-${keyOf(recipe)}`, async (partial) => {
    const record = await findKernelPackage(archive, "linux-image-arm64");
    const contents = await archive.contents(record);
    await unpackKernel(contents, record, partial);
    const modules = await collectModules(contents, record.name.replace("linux-image-", ""), recipe);
    await writeDurably(join(partial, "modules.cpio"), writeCpio(modules));
  }),
);

test("Linux 6.1 runs a Nano's cores, PMIC, display and VIC, and breaks no rule", async () => {
  const { machine, sh, expectClean } = await boot({
    board: "jetson-nano",
    kernel: join(folder, "Image"),
    dtb: join(folder, "tegra210-p3450-0000.dtb"),
    archives: [await readFile(join(folder, "modules.cpio"))],
  });
  expect(await sh("uname -r; cat /sys/devices/system/cpu/online")).toMatch(/^6\.1\.\S+\n0-3$/);
  expect(await sh("cat /sys/class/rtc/*/name")).toContain("max77620-rtc");
  expect((await machine.exec("cat", { stdin: "through virtio" })).stdout).toBe("through virtio");
  await withModetest(machine, "-s HDMI-A-1:1280x720", () => frameWhere(machine, "hdmi", showsBars));
  await sh("cd /tmp; tegra-vic-clear /dev/dri/card0");
  await expectClean();
  machine.dispose();
}, 600_000);
