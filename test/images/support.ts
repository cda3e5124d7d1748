import { expect } from "bun:test";
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { TegrasimError } from "../../bindings/errors.ts";

/** Pipes bytes through a shell command. A missing tool fails the test with the shell's complaint. */
export function pipe(command, input, cwd?) {
  const env = { ...process.env, SOURCE_DATE_EPOCH: "0" };
  return execFileSync("sh", ["-c", command], { input, cwd, env, maxBuffer: 1 << 28, stdio: "pipe" });
}

export async function inFolder(files, use) {
  const folder = mkdtempSync(join(tmpdir(), "tegrasim é "));
  try {
    for (const [path, data] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      writeFileSync(join(folder, path), data);
    }
    return await use(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Runs a command among some files, and returns the file "out" that it writes. */
export function make(command, files) {
  return inFolder(files, (folder) => {
    pipe(command, "", folder);
    return readFileSync(join(folder, "out"));
  });
}

export function dtc(source, flags = "-@") {
  return pipe(`dtc -q ${flags} -I dts -O dtb`, `/dts-v1/;\n${source}`);
}

/** A tree as dtc prints it, with nodes and properties sorted. */
export function decompile(bytes) {
  return pipe("dtc -q -s -I dtb -O dts", bytes).toString();
}

/** Integers below a bound, the same for each seed. */
export function seededRandom(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  return (bound) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % bound;
  };
}

/** Bytes with repeats near and far, noise, runs and A64 calls, so that compressors use all their means. */
export function sampleData(length, seed = 1) {
  const random = seededRandom(seed);
  const bytes = Buffer.alloc(length + 300);
  for (let at = 0; at < length; ) {
    const count = 4 * (1 + random(random(8) ? 4 : 64));
    const kind = random(6);
    if (kind < 2 && at > 0) bytes.copy(bytes, at, ...((from) => [from, from + count])(random(at)));
    else if (kind === 2) bytes.fill(random(256), at, at + count);
    else if (kind === 3) bytes.writeUInt32LE((random(2) ? 0x94000000 : 0x90000000) + random(1 << 24), at);
    else for (let i = 0; i < count; i++) bytes[at + i] = random(1 + random(256));
    at += count;
  }
  return bytes.subarray(0, length);
}

/** An arm64 Image with an EFI header whose one section runs to the end of the file. */
export function sampleImage(length = 8192) {
  const image = sampleData(length).fill(0, 0, 256);
  image.write("MZ");
  image.writeUInt32LE(0x1400003f, 4);
  image.writeBigUInt64LE(BigInt(2 * length), 16);
  image.writeUInt32LE(0xa, 24);
  image.write("ARM\x64\x40\0\0\0PE\0\0\x64\xaa\x01\0", 56, "latin1");
  image.writeUInt32LE(length - 256, 64 + 24 + 16);
  image.writeUInt32LE(256, 64 + 24 + 20);
  return image;
}

export function patched(bytes, offset, text) {
  const copy = Buffer.from(bytes);
  copy.write(text, offset, "latin1");
  return copy;
}

export function zboot(payload, machine = "\x64\xaa") {
  const header = patched(Buffer.alloc(128), 0, "MZ\0\0zimg\x80");
  header.writeUInt32LE(payload.length, 12);
  return Buffer.concat([patched(header, 60, `\x40\0\0\0PE\0\0${machine}`), payload, Buffer.alloc(100)]);
}

export function sampleElf(source = "_start: b _start\n.data\nanswer: .word 42\n.bss\n.skip 64", flags = "") {
  const link = `-nostdlib -static -Wl,--build-id=none,-n,-z,max-page-size=16 ${flags || "-Wl,-Ttext=0x80000000"}`;
  return make(`aarch64-linux-gnu-gcc ${link} -o out a.s`, { "a.s": `.global _start\n${source}\n` });
}

export function expectSameBytes(actual, expected) {
  expect(actual.length).toBe(expected.length);
  expect(Buffer.compare(actual, expected)).toBe(0);
}

/** Expects one line that starts with the file's name, "input", and gives the cause and a way out. */
export async function expectRefusal(attempt, code, cause) {
  const error = await (async () => attempt())().then(
    () => undefined,
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(TegrasimError);
  expect(error.message).toMatch(/^input[^\n]*: [^\n]+; [^\n]+$/);
  expect(error.message).toMatch(cause);
  expect(error.code).toBe(code);
}
