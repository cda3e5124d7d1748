import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { createHash } from "node:crypto";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { boot } from "./support/boot.ts";

/** Around a packed word, the FIFO, each DMA burst size and the driver's DMA buffer. */
const LENGTHS = [1, 3, 4, 5, 255, 256, 257, 272, 288, 4096, 65_535, 65_536, 65_537, 65_536 + 260];
const data = createHash("shake128", { outputLength: 68 << 10 })
  .update("flash")
  .digest();
const md5 = (bytes) => createHash("md5").update(bytes).digest("hex");

const folder = mkdtempSync(join(tmpdir(), "tegrasim-flash-"));
const flash = join(folder, "flash.bin");
afterAll(() => rmSync(folder, { recursive: true }));

const readBack = ({ sh }, mtd, offset, length) =>
  sh(`mtd_debug read ${mtd} ${offset} ${length} /tmp/back >/dev/null && md5sum </tmp/back | cut -c-32`);

async function expectEveryLength(guest, mtd) {
  await guest.sh(`flashcp /data ${mtd}`);
  for (const length of LENGTHS) {
    expect([length, await readBack(guest, mtd, 7, length)]).toEqual([length, md5(data.subarray(7, 7 + length))]);
  }
  for (const length of LENGTHS.filter((each) => each < 4096)) {
    await guest.sh(`flash_erase -q ${mtd} 0x20000 1 && mtd_debug write ${mtd} 0x20000 ${length} /data`);
    const sector = Buffer.alloc(4096, 0xff).fill(data, 0, length);
    expect([length, await readBack(guest, mtd, 0x20000, 4096)]).toEqual([length, md5(sector)]);
  }
}

describe("the lab board", () => {
  let guest = null;
  beforeAll(async () => {
    guest = await boot({ cpus: 1, files: { "/data": data }, flash });
  });
  afterAll(() => guest.machine.dispose());

  test.each(["/dev/mtd0", "/dev/mtd3"])("%s erases, writes and reads at every length", async (mtd) => {
    await expectEveryLength(guest, mtd);
    await guest.expectClean();
  });

  test("the driver learnt its reads from SFDP, and the later controller ran combined sequences", async () => {
    expect(await guest.sh("head -c 4 /sys/bus/spi/devices/spi0.0/spi-nor/sfdp")).toBe("SFDP");
    expect(await guest.sh("cat /sys/kernel/debug/spi-nor/spi0.0/params")).toMatch(/read\s+1S-4S-4S/);
    expect(guest.machine.bus.device("qspi186").peek("CMB_SEQ_VALUE")).toBe(0x03);
  });

  test("a locked range keeps its data", async () => {
    const mtd = "/dev/mtd0";
    const write = `mtd_debug write ${mtd} 0x3f0000 16 /data`;
    await guest.sh(`flash_lock ${mtd} 0x3f0000 16 && ${write}`);
    expect(await readBack(guest, mtd, 0x3f0000, 16)).toBe(md5(Buffer.alloc(16, 0xff)));
    expect(guest.machine.findings.map((finding) => finding.rule)).toContain("flash-protected");
    guest.machine.clearFindings();
    await guest.sh(`flash_unlock ${mtd} && ${write}`);
    expect(await readBack(guest, mtd, 0x3f0000, 16)).toBe(md5(data.subarray(0, 16)));
    await guest.expectClean();
  });

  test("a FIFO error reaches the driver, which recovers", async () => {
    const mtd = "/dev/mtd0";
    guest.machine.faults.arm("qspi:fifo-error");
    expect((await guest.run(`head -c 16 ${mtd}`)).output).toContain("Input/output error");
    expect(await readBack(guest, mtd, 0, 300)).toBe(md5(data.subarray(0, 300)));
  });
});

test("the stock Nano tree finds what the lab board left in the file, and reads it on two lines", async () => {
  expect(md5(readFileSync(flash).subarray(0, data.length))).toBe(md5(data));
  const nano = await boot({ board: "jetson-nano", guest: "lab", cpus: 1, files: { "/data": data }, flash });
  expect(await readBack(nano, "/dev/mtd0", 0, data.length)).toBe(md5(data));
  expect(await nano.sh("cat /sys/kernel/debug/spi-nor/spi*/params")).toMatch(/read\s+1S-2S-2S/);
  await nano.sh("flash_erase -q /dev/mtd0 0 0 && mtd_debug write /dev/mtd0 5 1000 /data");
  expect(md5(readFileSync(flash))).toBe(md5(Buffer.alloc(4 << 20, 0xff).fill(data, 5, 1005)));
  await nano.expectClean();
  nano.machine.dispose();
});
