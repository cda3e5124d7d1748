import { describe, expect, test } from "bun:test";
import { readTree } from "../../bindings/devicetree/index.ts";
import { writeCpio } from "../../bindings/images/cpio.ts";
import { readSymbols } from "../../bindings/images/elf.ts";
import { loadKernel } from "../../bindings/images/kernel.ts";
import { dtc, expectRefusal, expectSameBytes, make, patched, pipe, sampleElf, sampleImage, zboot } from "./support.ts";

const image = sampleImage();
const tree = dtc('/ { compatible = "test"; uart: serial {}; };');
const initrd = writeCpio([{ path: "init", mode: 0o755, data: "#!/bin/sh\n" }]);
const raw = Buffer.from(Uint32Array.of(0xd2800020, 0x14000000, 0x01010101).buffer);
const files = { image, tree, initrd, raw, gz: pipe("gzip", image) };

async function expectImage(bytes, format) {
  const kernel = await loadKernel(bytes, "input");
  expect(kernel).toMatchObject({ format, protocol: "linux", entry: 0, textOffset: 0, imageSize: 2 * image.length });
  expect(kernel.segments).toHaveLength(1);
  expect(kernel.segments[0].address).toBeUndefined();
  expectSameBytes(kernel.segments[0].bytes, image);
  await expectRefusal(() => loadKernel(bytes.subarray(0, bytes.length >> 2), "input"), "bad-kernel", /cut short/);
  return kernel;
}

describe("an Image", () => {
  test.each(["cat", "gzip", "xz", "zstd", "lzma -1", "lz4 -l"])("loads through %s", async (command) => {
    await expectImage(pipe(command, image), "image");
  });

  test("may be followed by its size, or by a tree", async () => {
    await expectImage(Buffer.concat([pipe("lz4 -l", image), Buffer.of(0, 32, 0, 0)]), "image");
    expectSameBytes((await expectImage(Buffer.concat([files.gz, tree]), "image")).tree, tree);
  });

  test("loads from EFI zboot", async () => {
    await expectImage(zboot(pipe("zstd", image)), "zboot");
  });

  test("from before Linux 3.17 goes at 0x80000", async () => {
    expect(await loadKernel(patched(image, 16, "\0\0\0\0"))).toMatchObject({ textOffset: 0x80000, imageSize: 8192 });
  });
});

describe("an ELF file", () => {
  test("is placed by its physical addresses, and keeps its symbols", async () => {
    const kernel = await loadKernel(await sampleElf());
    expect(kernel).toMatchObject({ format: "elf", protocol: "bare", entry: 0x80000000 });
    const answer = Number(readSymbols(kernel.elf).find(({ name }) => name === "answer").address);
    const { address, bytes, memorySize } = kernel.segments.at(-1);
    expect(bytes[answer - address]).toBe(42);
    expect(memorySize - bytes.length).toBeGreaterThanOrEqual(64);
  });

  test("with an Image header, such as vmlinux, becomes that Image", async () => {
    const source = `_start: .byte ${image.join(",")}`;
    await expectImage(await sampleElf(source, "-Wl,-Ttext=0xffff800080000000"), "elf");
  });
});

describe("a U-Boot image", () => {
  test("holds a kernel, or a kernel, an initramfs and a tree", async () => {
    await expectImage(await make("mkimage -A arm64 -T kernel -C gzip -a 80080000 -d gz out", files), "uimage");
    const multi = await make("mkimage -A arm64 -T multi -C gzip -d gz:initrd:tree out", files);
    const kernel = await expectImage(multi, "uimage");
    expectSameBytes(kernel.initrd, initrd);
    expectSameBytes(kernel.tree, tree);
    await expectRefusal(() => loadKernel(patched(multi, 99, "xx"), "input"), "bad-kernel", /wrong checksum/);
  });

  test("places a raw binary", async () => {
    const file = await make("mkimage -A arm64 -T standalone -C none -a 90000000 -e 90000004 -d raw out", files);
    expect(await loadKernel(file)).toMatchObject({ entry: 0x90000004, segments: [{ address: 0x90000000 }] });
  });

  test.each(["", "-E", "-E -p 0x2000"])("in FIT form gives its default configuration (%s)", async (flags) => {
    const part = (name, type, algorithm) =>
      `${name} { description = "x"; data = /incbin/("${name}"); type = "${type}"; arch = "arm64"; os = "linux";
        compression = "none"; load = <0x80080000>; entry = <0x80080000>; hash-1 { algo = "${algorithm}"; }; };`;
    const its = `/dts-v1/; / { description = "x";
      images { ${part("raw", "kernel", "md5")} ${part("gz", "kernel", "sha256")} ${part("initrd", "ramdisk", "sha1")}
        ${part("tree", "flat_dt", "crc32")} ${part("overlay", "flat_dt", "crc32")} };
      configurations { default = "b"; a { kernel = "raw"; };
        b { kernel = "gz"; ramdisk = "initrd"; fdt = "tree", "overlay"; cmdline = "quiet"; }; }; };`;
    const overlay = dtc("/plugin/; &uart { speed = <9600>; };");
    const fit = await make(`mkimage ${flags} -f its out`, { ...files, overlay, its });
    const kernel = await expectImage(fit, "fit");
    expectSameBytes(kernel.initrd, initrd);
    expect(readTree(kernel.tree).find("uart").cell("speed")).toBe(9600);
    expect(kernel.commandLine).toBe("quiet");
    await expectRefusal(() => loadKernel(patched(fit, fit.indexOf("#!"), "x"), "input"), "bad-kernel", /wrong sha1/);
    await expectRefusal(() => readTree(fit, "input"), "bad-tree", /FIT image/);
  });
});

test.each([0, 1, 2, 3, 4])("an Android boot image of version %d", async (version) => {
  const commandLine = "console=ttyS0 ".repeat(50).trim();
  // Debian's mkbootimg stops at version 3. Version 4 only adds a signature after the parts.
  const options = `--header_version ${Math.min(version, 3)} ${version === 2 ? "--dtb tree" : ""}`;
  const file = await make(`mkbootimg --kernel gz --ramdisk initrd --cmdline '${commandLine}' ${options} -o out`, files);
  file[40] = version;
  const kernel = await expectImage(file, "android");
  expectSameBytes(kernel.initrd, initrd);
  expect(kernel.commandLine).toBe(commandLine);
  expect(kernel.tree?.length).toBe(version === 2 ? tree.length : undefined);
});

test("a raw binary starts at its first byte", async () => {
  expect(await loadKernel(raw)).toMatchObject({ format: "raw", protocol: "bare", entry: 0, imageSize: 12 });
});

test.each([
  [/it is empty/, () => Buffer.alloc(0)],
  [/nothing but zeros/, () => Buffer.alloc(4096)],
  [/cut short/, () => image.subarray(0, 40)],
  [/cut short/, () => image.subarray(0, -1)],
  [/cut short/, () => patched(image, 60, "\0").subarray(0, 200)],
  [/big-endian/, () => patched(image, 24, "\x0b")],
  [/16 KiB pages/, () => patched(image, 24, "\x0c")],
  [/32-bit ARM/, () => patched(Buffer.alloc(99), 0x24, "\x18\x28\x6f\x01")],
  [/32-bit ARM/, () => Buffer.from(new Uint32Array(64).fill(0xe1a00000).buffer)],
  [/32-bit ARM/, () => make("mkimage -A arm -T kernel -d raw out", files)],
  [/x86 kernel/, () => patched(Buffer.alloc(999), 0x1fe, "\x55\xaa\xeb\0HdrS")],
  [/x86-64/, async () => patched(await sampleElf(), 18, "\x3e")],
  [/RISC-V/, () => zboot(files.gz, "\x64\x50")],
  [/object file/, () => sampleElf("nop", "-c")],
  [/device tree/, () => tree],
  [/initramfs/, () => pipe("gzip", initrd)],
  [/boot script/, () => make("mkimage -A arm64 -T script -d raw out", files)],
  [/text file/, () => Buffer.from("\ufeffCONFIG_ARM64=y\r\n", "utf16le")],
  [/web page/, () => Buffer.from("<!DOCTYPE html><title>404</title>")],
  [/Git LFS/, () => Buffer.from("version https://git-lfs.github.com/spec/v1\n")],
  [/tar archive/, () => make("tar czf out image", files)],
  [/file system/, () => make("truncate -s 1M out && PATH=$PATH:/sbin mke2fs -q out", {})],
  [/bzip2/, () => pipe("bzip2", image)],
  [/no known format/, () => Buffer.from([1, 2, 3, 0x80, 5, 6, 7, 8])],
])("what is not an arm64 kernel is named: %p", async (cause, file) => {
  await expectRefusal(async () => loadKernel(await file(), "input"), "bad-kernel", cause);
});

test("limits on nesting and on memory", async () => {
  const nested = pipe("gzip | gzip | gzip | gzip | gzip", image);
  await expectRefusal(() => loadKernel(nested, "input"), "too-large", /4 layers/);
  await expectRefusal(() => loadKernel(patched(image, 21, "\x01"), "input"), "too-large", /1 GiB/);
});
