import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { decodeWav, encodeWav } from "../../hosts/node/index.ts";
import { WavFile } from "../../hosts/node/wav-file.ts";
import { noise } from "../support/media.ts";
import { newFolder } from "./support.ts";

/** A mono file with other bytes in place of its samples. */
function fileOf(format, bits, bytes) {
  const file = Buffer.concat([encodeWav(noise(0, { channels: 1 })), new Uint8Array(bytes)]);
  file.writeUint16LE(format, 20);
  file.writeUint16LE(bits, 34);
  file.writeUint32LE(0xffff_ffff, 40);
  return file;
}

test.each([Int8Array, Int16Array, Int32Array])("a sound survives a WAV file: %p", (type) => {
  const sound = noise(33, { type, channels: 3, rateHz: 44_100 });
  expect(decodeWav(encodeWav(sound))).toEqual(sound);
});

test("unsigned bytes, 24 bits and floats are read, also from a file that does not know its length", () => {
  expect([...decodeWav(fileOf(1, 8, [0, 128, 255])).samples]).toEqual([-128, 0, 127]);
  expect([...decodeWav(fileOf(1, 24, [0x56, 0x34, 0x12, 255, 255, 255, 9])).samples]).toEqual([0x1234_5600, -256]);
  const floats = Float32Array.of(0.5, -2, 1).buffer;
  expect([...decodeWav(fileOf(3, 32, floats)).samples]).toEqual([2 ** 30, -(2 ** 31), 2 ** 31 - 1]);
});

test("anything else is refused by name", () => {
  expect(() => decodeWav(new Uint8Array(3), "a.mp3")).toThrow(/a\.mp3.*not a WAV file/);
  expect(() => decodeWav(fileOf(1, 16, []).subarray(0, 30))).toThrow("lacks its format");
  expect(() => decodeWav(fileOf(7, 8, [1]))).toThrow("format 7");
});

test("a growing file is whole at every moment, and a new format starts another", () => {
  const path = join(newFolder(), "out.wav");
  const later = [];
  const file = new WavFile(path, (next) => later.push(next));
  file.append(noise(10));
  expect(decodeWav(readFileSync(path))).toEqual(noise(10));
  file.append(noise(5, { rateHz: 8000 }));
  file.close();
  expect(later).toEqual([path.replace(".wav", ".2.wav")]);
  expect([path, ...later].map((each) => decodeWav(readFileSync(each)))).toEqual([
    noise(10),
    noise(5, { rateHz: 8000 }),
  ]);
});
