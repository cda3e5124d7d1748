import { describe, expect, test } from "bun:test";
import { decompress } from "../../bindings/images/decompress.ts";
import { parseSize } from "../../bindings/size.ts";
import { expectRefusal, expectSameBytes, pipe, sampleData } from "./support.ts";

const data = sampleData(300_001);
const CHECKED = [
  "gzip",
  "xz -1",
  "xz -1 -C crc32",
  "xz --arm64 --lzma2=preset=1,lc=2,lp=2 --block-size=100000 -C sha256",
  "xz --arm64=start=4096 --lzma2=preset=0",
  "zstd",
  "zstd -19",
];

describe.each([...CHECKED, "zstd --fast=5 --no-check", "lzma -1", "lz4 -l", "lz4 -BD -B4 -BX"])("%s", (command) => {
  const packed = pipe(command, data);

  test("unpacks to what went in", async () => {
    expectSameBytes(await decompress(packed), data);
    for (const small of ["a", "a".repeat(1000), data.subarray(0, 45), data.subarray(0, 999)]) {
      expectSameBytes(await decompress(pipe(command, small)), Buffer.from(small));
    }
  });

  test("is refused when cut", async () => {
    for (const length of [9, packed.length >> 1, packed.length - 1]) {
      await expectRefusal(() => decompress(packed.subarray(0, length), "input"), "io", /cut short/);
    }
  });

  test("unpacks up to the limit and no further", async () => {
    expectSameBytes(await decompress(packed, "input", data.length + 1), data);
    await expectRefusal(() => decompress(packed, "input", 100 << 10), "too-large", /limit of 100 KiB/);
  });
});

test.each(CHECKED)("%s: a flipped bit is noticed", async (command) => {
  const packed = pipe(command, data);
  packed[packed.length >> 1] ^= 4;
  await expectRefusal(() => decompress(packed, "input"), "io", /damaged|cut short/);
});

test.each(["gzip", "xz -1", "zstd"])("%s: streams in a row are joined, and other data is refused", async (command) => {
  const streams = Buffer.concat([pipe(command, "one "), pipe(command, ""), pipe(command, "two"), Buffer.alloc(8)]);
  expect(Buffer.from(await decompress(streams)).toString()).toBe("one two");
  await expectRefusal(() => decompress(Buffer.concat([streams, data]), "input"), "io", /other data follows/);
});

test("zstd reaches back further than 64 MiB", async () => {
  const far = Buffer.concat([data, Buffer.alloc(65 << 20), data]);
  const packed = pipe(`zstd -1 --long=27 --stream-size=${far.length}`, far);
  expect(packed.length).toBeLessThan(data.length);
  expectSameBytes(await decompress(packed), far);
});

test("a file that is not compressed comes back as it is", async () => {
  expect(await decompress(data)).toBe(data);
});

test("sizes are read as people write them", () => {
  for (const size of ["512M", "512MiB", "512 mb", "0.5g", "524288k", "0x20000000", "536870912", 512 << 20]) {
    expect(parseSize(size)).toBe(512 << 20);
  }
  for (const size of ["", "M", "-1G", "1.5", "12Q", "1e9", -1, 0.5, Number.NaN]) {
    expect(() => parseSize(size, "--memory")).toThrow(/^--memory: .* write it as 512M/);
  }
});
