import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { readTree } from "../../bindings/devicetree/index.ts";
import { readSymbols } from "../../bindings/images/elf.ts";
import { loadKernel } from "../../bindings/images/kernel.ts";
import { ensureGuest } from "../../hosts/node/guests/index.ts";
import { debianFile } from "../guest/support/packages.ts";
import { expectRefusal, expectSameBytes } from "../images/support.ts";

const lab = await ensureGuest("lab");
const debian = await ensureGuest("debian");
const uBoot = async (name) => readFileSync(await debianFile("u-boot-tegra", `/usr/lib/u-boot/p2371-2180/${name}`));

test("vmlinux loads as the Image that the kernel's build made of it", async () => {
  const kernel = await loadKernel(readFileSync(lab.development.vmlinux));
  expectSameBytes(kernel.segments[0].bytes, readFileSync(lab.kernel));
  const { address } = readSymbols(kernel.elf).find(({ name }) => name === "start_kernel");
  expect(readFileSync(lab.development.systemMap, "utf8")).toContain(`${address.toString(16)} T start_kernel\n`);
});

test("Debian's kernel is refused when its tail is missing", async () => {
  const image = readFileSync(debian.kernel);
  expect(await loadKernel(image)).toMatchObject({ format: "image", protocol: "linux" });
  await expectRefusal(() => loadKernel(image.subarray(0, -4096), "input"), "bad-kernel", /cut short/);
});

test("U-Boot's ELF file wants a tree where its binary has one", async () => {
  const binary = await loadKernel(await uBoot("u-boot.bin"));
  const elf = await loadKernel(await uBoot("uboot.elf"));
  expect(binary).toMatchObject({ protocol: "linux", textOffset: 0x80000 });
  expect(elf).toMatchObject({ protocol: "linux", entry: 0x80080000, imageSize: binary.imageSize });
  expect(readTree(binary.segments[0].bytes.subarray(elf.treeOffset)).root.compatible).toContain("nvidia,tegra210");
});
