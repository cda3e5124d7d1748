import { expect, test } from "bun:test";
import { applyOverlay, readTree, writeTree } from "../../bindings/devicetree/index.ts";
import { TegrasimError } from "../../bindings/errors.ts";
import { writeCpio } from "../../bindings/images/cpio.ts";
import { decompress } from "../../bindings/images/decompress.ts";
import { readSymbols } from "../../bindings/images/elf.ts";
import { checkInitramfs } from "../../bindings/images/initramfs.ts";
import { loadKernel } from "../../bindings/images/kernel.ts";
import { FUZZ } from "../support/fuzz.ts";
import { dtc, make, pipe, sampleData, sampleElf, sampleImage, seededRandom } from "./support.ts";

const RUNS = 200 * FUZZ;
const EDGE_WORDS = [0, 1, 2, 3, 4, 9, 0x7fffffff, 0x80000000, 0xfffffffc, 0xffffffff];

function mutate(original, seed) {
  const random = seededRandom(seed);
  const bytes = Buffer.from(original);
  for (let count = 1 + random(3); count > 0; count--) {
    const at = random(Math.min(bytes.length - 4, random(3) ? bytes.length : 128));
    const kind = random(5);
    if (kind === 0) bytes[at] ^= 1 << random(8);
    else if (kind === 1) bytes[at] = random(256);
    else if (kind === 2) bytes.writeUInt32BE(EDGE_WORDS[random(EDGE_WORDS.length)], at & ~3);
    else if (kind === 3) bytes.writeUInt32LE(EDGE_WORDS[random(EDGE_WORDS.length)], at & ~3);
    else bytes.copy(bytes, at, ...((from) => [from, from + random(32)])(random(bytes.length)));
  }
  return random(8) ? bytes : bytes.subarray(0, random(bytes.length));
}

const image = sampleImage(512);
const archive = writeCpio([{ path: "a/b", mode: 0o644, data: sampleData(600) }]);
const tree = dtc(`/ { #address-cells = <1>; #size-cells = <1>; interrupt-parent = <&gic>;
  gic: gic { #interrupt-cells = <2>; #clock-cells = <1>; };
  bus { ranges = <0 0x1000 0x100>; uart { reg = <0 4>; clocks = <&gic 1>; interrupts = <1 2>; }; }; };`);
const overlay = dtc("/plugin/; &gic { a = <&new &gic>; new: new {}; }; &{/bus} { b; };");

function useTree(bytes) {
  const read = readTree(bytes, "input");
  for (const node of read.root.walk()) {
    node.regions();
    read.interrupts(node);
    read.references(node, "clocks", "#clock-cells");
  }
  applyOverlay(read, readTree(overlay, "input"));
  writeTree(read);
}

async function useKernel(bytes) {
  const { elf, segments } = await loadKernel(bytes, "input");
  for (const segment of segments) expect(segment.memorySize).toBeGreaterThanOrEqual(segment.bytes.length);
  if (elf) readSymbols(elf, "input");
}

const useStream = (bytes) => decompress(bytes, "input", 1 << 20);
const useInitramfs = (bytes) => checkInitramfs(bytes, "input");

test.each([
  ["tree", useTree, () => tree],
  ["overlay", (bytes) => applyOverlay(readTree(tree), readTree(bytes, "input")), () => overlay],
  ...["gzip", "xz -0", "lzma -0", "zstd -9", "lz4", "lz4 -l"].map((command) => [
    command,
    useStream,
    () => pipe(command, sampleData(3000)),
  ]),
  ...["cat", "bzip2", "lzop"].map((command) => [`initramfs ${command}`, useInitramfs, () => pipe(command, archive)]),
  ["Image", useKernel, () => image],
  ["zboot", useKernel, () => Buffer.concat([Buffer.from("MZ\0\0zimg\x40\0\0\0\0\x02".padEnd(64, "\0")), image])],
  ["ELF", useKernel, () => sampleElf()],
  ["uImage", useKernel, () => make("mkimage -A arm64 -T multi -d image:tree out", { image, tree })],
  ["FIT", useKernel, () => make("mkimage -f auto -A arm64 -C none -d image -b tree out", { image, tree })],
  ["Android", useKernel, () => make("mkbootimg --kernel image --header_version 1 -o out", { image })],
])(
  "a mutated file loads, or is refused in one line: %s",
  async (_, use, makeOriginal) => {
    const original = await makeOriginal();
    await use(original);
    let refused = 0;
    for (let seed = 0; seed < RUNS; seed++) {
      try {
        await use(mutate(original, seed));
      } catch (error) {
        if (!(error instanceof TegrasimError && /^input.*$/.test(error.message))) {
          throw new Error(`seed ${seed}: ${error.stack}`);
        }
        refused++;
      }
    }
    expect(refused).toBeGreaterThan(0);
  },
  30_000 + 10 * RUNS,
);
