import { expect, test } from "bun:test";
import { chmodSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { FILE_TYPE, readCpio, writeCpio } from "../../bindings/images/cpio.ts";
import { checkInitramfs, joinInitramfs } from "../../bindings/images/initramfs.ts";
import { archiveFolder } from "../../hosts/node/folder-archive.ts";
import { dtc, expectRefusal, expectSameBytes, inFolder, make, pipe, sampleData, sampleImage } from "./support.ts";

const data = sampleData(5001);
const archive = await make("echo init | cpio -o -H newc > out", { init: data });
const COMPRESSORS = ["cat", "gzip", "xz -1 -C crc32", "zstd", "lzma -1", "lz4 -l", "bzip2", "lzop"];

test("cpio reads what we write, with folders, links and device nodes", () => {
  const written = writeCpio([
    { path: "/bin/é", mode: 0o755, data },
    { path: "bin/sh", mode: FILE_TYPE.symlink | 0o777, data: "é" },
    { path: "dev/console", mode: FILE_TYPE.characterDevice | 0o600, device: { major: 5, minor: 1 } },
  ]);
  const listing = pipe("cpio -tv", written).toString();
  expect(listing).toMatch(/^drwxr-xr-x .* bin\n-rwxr-xr-x .*\nlrwxrwxrwx .* -> .*\nd.* dev\ncrw------- .* 5, +1 /);
  expectSameBytes(pipe("cpio -i --to-stdout bin/é", written), data);
  expectSameBytes(writeCpio(readCpio(written)), written);
});

test.each(["newc", "crc"])("we read what cpio writes as %s", async (format) => {
  const [entry] = readCpio(await make(`echo init | cpio -o -H ${format} > out`, { init: data }));
  expect(entry.path).toBe("init");
  expectSameBytes(entry.data, data);
});

test.each(COMPRESSORS)("an archive through %s is handed over as it is, unless it is cut", async (command) => {
  const packed = pipe(command, archive);
  expect(await checkInitramfs(packed)).toBe(packed);
  await expectRefusal(() => checkInitramfs(packed.subarray(0, packed.length >> 1), "input"), "bad-initrd", /cut short/);
});

test("archives of every kind can be joined", async () => {
  const joined = joinInitramfs([...COMPRESSORS, "cat"].map((command) => pipe(command, archive)));
  expect(await checkInitramfs(joined)).toBe(joined);
  expect(Buffer.from(joined).lastIndexOf(archive) % 4).toBe(0);
});

test("what Linux would trip over is mended", async () => {
  const uInitrd = await make("mkimage -A arm64 -T ramdisk -d archive out", { archive });
  for (const file of [uInitrd, pipe("xz -1", archive), pipe("lz4", archive)]) {
    expectSameBytes(await checkInitramfs(file), archive);
  }
  const misaligned = Buffer.concat([Buffer.of(0), archive]);
  expectSameBytes((await checkInitramfs(misaligned)).subarray(0, data.length), archive.subarray(0, data.length));
});

test("a boot configuration stays at the end", async () => {
  const config = Buffer.from("a=1\n\x04\0\0\0\0\0\0\0#BOOTCONFIG\n");
  const joined = joinInitramfs([await checkInitramfs(Buffer.concat([archive, config])), archive]);
  expectSameBytes(joined.subarray(-config.length), config);
  expect(readCpio(joined.subarray(0, -config.length))).toHaveLength(2);
});

test.each([
  [/it is empty/, () => Buffer.alloc(0)],
  [/no files/, () => writeCpio([])],
  [/arm64 kernel.*give it as the kernel/, () => pipe("gzip", sampleImage())],
  [/device tree/, () => dtc("/ {};")],
  [/old format/, () => make("echo data | cpio -o > out", { data })],
  [/tar archive/, () => make("tar czf out data", { data })],
  [/cut short/, () => pipe("gzip", archive.subarray(0, 3000))],
  [/byte 5632 is not an archive/, () => Buffer.concat([archive, Buffer.from("more")])],
])("what is not an initramfs is named: %p", async (cause, file) => {
  await expectRefusal(async () => checkInitramfs(await file(), "input"), "bad-initrd", cause);
});

test("a folder is packed in order, and its links are not followed", async () => {
  await inFolder({ init: data, "etc/a b": "x" }, async (folder) => {
    chmodSync(join(folder, "init"), 0o750);
    symlinkSync("/etc", join(folder, "link"));
    const entries = readCpio(await archiveFolder(folder));
    expect(entries.map(({ path }) => path)).toEqual(["etc", "etc/a b", "init", "link"]);
    expect(entries[2].mode).toBe(FILE_TYPE.file | 0o750);
    expectSameBytes(entries[2].data, data);
    expectSameBytes(entries[3].data, Buffer.from("/etc"));
    await expect(archiveFolder(join(folder, "missing"))).rejects.toMatchObject({ code: "io" });
  });
  await expect(inFolder({}, archiveFolder)).rejects.toThrow(/folder is empty/);
});
