import { expect, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { answerBlockRequest } from "../../bindings/virtio/block.ts";
import { ArrayImage, CopyOnWrite } from "../../bindings/virtio/disk-image.ts";
import { openDisk } from "../../hosts/node/disk.ts";
import { createMachine } from "../../hosts/node/index.ts";
import { expectError, newFolder } from "../api/support.ts";
import { Random } from "../oracle/random.ts";

const FLUSH = 1 << 9;

function request(image, type: number, sector: bigint, data = Buffer.alloc(0), room = 0, features = FLUSH) {
  const header = Buffer.alloc(16);
  header.writeUInt32LE(type);
  header.writeBigUInt64LE(sector, 8);
  return answerBlockRequest(image, "serial", {
    bytes: Buffer.concat([header, data]),
    writableBytes: room + 1,
    features,
  });
}

function imageFile(contents: Uint8Array) {
  const path = join(newFolder(), "a disk é.img");
  writeFileSync(path, contents);
  return path;
}

test("copy-on-write reads as a disk that was written would, also once it is saved, and spares the file", () => {
  const random = new Random(1);
  const original = Uint8Array.from({ length: 61 * 512 }, () => random.word());
  const [path, expected] = [imageFile(original), original.slice()];
  const file = openDisk(path, false);
  let disk = new CopyOnWrite(file);
  for (let step = 0; step < 300; step++) {
    const sector = random.below(61);
    const length = 512 * random.between(1, Math.min(20, 61 - sector));
    if (random.oneIn(5)) {
      expect(request(disk, 1, BigInt(sector), Buffer.alloc(length, step))).toEqual(Uint8Array.of(0));
      expected.fill(step, sector * 512, sector * 512 + length);
      disk = new CopyOnWrite(file, disk.save());
    }
    const answer = request(disk, 0, BigInt(sector), undefined, length);
    expect(answer).toEqual(Uint8Array.of(...expected.subarray(sector * 512, sector * 512 + length), 0));
  }
  file.close();
  expect(new Uint8Array(readFileSync(path))).toEqual(original);
});

test("each write is flushed for a driver that has not accepted the flush feature, and for no other", () => {
  const image = new ArrayImage(new Uint8Array(512));
  const flushed = [];
  image.flush = () => flushed.push(image.bytes[0]);
  request(image, 1, 0n, Buffer.alloc(512, 1), 0, FLUSH);
  request(image, 1, 0n, Buffer.alloc(512, 2), 0, 0);
  expect(flushed).toEqual([2]);
});

test("a write that an image's short last sector cannot keep is an I/O error", () => {
  const file = openDisk(imageFile(new Uint8Array(600)), true);
  const [padded, full] = [Buffer.alloc(512).fill(1, 0, 88), Buffer.alloc(512, 1)];
  const statuses = (image) => [padded, full].map((data) => request(image, 1, 1n, data)[0]);
  expect([file, new ArrayImage(new Uint8Array(600)), new CopyOnWrite(file)].map(statuses)).toEqual([
    [0, 1],
    [0, 1],
    [0, 0],
  ]);
  file.close();
});

test("a request outside the disk, of part of a sector or cut short is an I/O error", () => {
  const image = new ArrayImage(new Uint8Array(1024));
  expect(request(image, 1, 1n, Buffer.alloc(1024, 1)).at(-1)).toBe(1);
  expect(request(image, 0, 2n ** 63n, undefined, 512).at(-1)).toBe(1);
  expect(request(image, 1, 0n, Buffer.alloc(100, 1)).at(-1)).toBe(1);
  expect(answerBlockRequest(image, "", { bytes: Uint8Array.of(1), writableBytes: 1 }).at(-1)).toBe(1);
  expect(request(image, 99, 0n).at(-1)).toBe(2);
  expect(image.bytes).toEqual(new Uint8Array(1024));
});

test("what is not a raw image is named", async () => {
  const attach = (image) => createMachine({ disks: [image] });
  await expectError(attach(imageFile(gzipSync("disk"))), "bad-option", /compressed with gzip.*unpack it/);
  await expectError(attach(imageFile(Buffer.from("QFI\xfb", "latin1"))), "bad-option", /qcow2.*qemu-img/);
  await expectError(attach(imageFile(new Uint8Array(0))), "bad-option", /empty/);
  await expectError(attach(newFolder()), "io", /not a regular file/);
  await expectError(attach(join(newFolder(), "none")), "io", /no such file/);
  await expectError(attach({ path: "disk.img" }), "bad-option", /"path"; choose from image, writable/);
});

test("a snapshot wants its own files again, and holds what came as bytes", async () => {
  const [image, folder] = [imageFile(new Uint8Array(4096)), newFolder()];
  using machine = await createMachine({ disks: [image, new Uint8Array(512)], shares: [folder, { files: { a: "a" } }] });
  const snapshot = await machine.snapshot();
  (await createMachine({ snapshot, disks: [image], shares: [folder] })).dispose();
  await expectError(createMachine({ snapshot, disks: [image] }), "bad-option", /"share"; give it again/);
  await expectError(createMachine({ snapshot, shares: [folder] }), "bad-option", /disk, number 1; give it again/);
  const writable = { snapshot, shares: [folder], disks: [{ image, writable: true }] };
  await expectError(createMachine(writable), "bad-option", /changes that the image lacks/);
  writeFileSync(image, new Uint8Array(4096).fill(1));
  await expectError(createMachine({ snapshot, disks: [image], shares: [folder] }), "bad-option", /not as it was/);
  using writer = await createMachine({ disks: [{ image, writable: true }] });
  await expectError(writer.clone(), "bad-option", /two machines cannot write one disk/);
});
