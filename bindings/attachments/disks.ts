import { TegrasimError } from "../errors.ts";
import { hasMagic } from "../images/bytes.ts";
import { crc32 } from "../images/checksums.ts";
import { Origin } from "../images/origin.ts";
import { addVirtio } from "../loader/add-ons.ts";
import type { Host } from "../machine/host.ts";
import { checkKeys } from "../machine/names.ts";
import { isSource, readSource, type Source } from "../machine/sources.ts";
import { answerBlockRequest } from "../virtio/block.ts";
import { ArrayImage, type Changes, CopyOnWrite, type DiskImage } from "../virtio/disk-image.ts";
import { COMPATIBLE, SECTOR_BYTES } from "../virtio/identity.ts";
import { blocksOf, serveRequests } from "../virtio/link.ts";
import type { Attachment, AttachOptions, DiskOptions } from "./attachment.ts";

interface SavedDisk {
  size: number;
  fingerprint: number;
  /** An image that came from no file. */
  contents?: Uint8Array;
  changes?: Changes;
}

interface Disk {
  origin: Origin;
  writable: boolean;
  open(): Promise<DiskImage>;
}

/** Partition tables and superblocks lie within this, so it tells images, and an image's mounts, apart. */
const FINGERPRINT_BYTES = 2 << 20;
const NOT_RAW: [magic: string, kind: string, wayOut: string][] = [
  ["QFI\xfb", "a qcow2 image", "convert it with qemu-img convert -O raw"],
  ["\x3a\xff\x26\xed", "an Android sparse image", "convert it with simg2img"],
  ["\x1f\x8b\x08", "compressed with gzip", "unpack it"],
  ["\xfd7zXZ\0", "compressed with xz", "unpack it"],
  ["\x28\xb5\x2f\xfd", "compressed with zstd", "unpack it"],
  ["PK\x03\x04", "a zip archive", "unpack it"],
];

const fingerprintOf = (image: DiskImage): number => crc32(image.read(0, Math.min(image.size, FINGERPRINT_BYTES)));

async function locate(host: Host, given: Source | DiskOptions): Promise<Disk> {
  if (!isSource(given)) checkKeys("a disk", given, ["image", "writable"]);
  const { image, writable = false } = isSource(given) ? { image: given } : given;
  const isPath = (typeof image === "string" || image instanceof URL) && !/^((https?|blob|data):|$)/i.test(`${image}`);
  const { openDisk } = host;
  if (isPath && openDisk) {
    return { origin: new Origin(String(image), "bad-option"), writable, open: () => openDisk(image, writable) };
  }
  const { bytes, name } = await readSource(host, image, "disk");
  const origin = new Origin(name, "bad-option");
  if (writable && !(image instanceof Uint8Array)) {
    throw origin.error("it cannot be written back", "give a path or a Uint8Array, or leave out writable");
  }
  return { origin, writable, open: async () => new ArrayImage(bytes) };
}

async function measure({ origin, open }: Disk): Promise<number> {
  const image = await open();
  try {
    if (image.size === 0) throw origin.error("it is empty", "give a raw disk image");
    const start = image.read(0, Math.min(image.size, SECTOR_BYTES));
    const [, kind, wayOut] = NOT_RAW.find(([magic]) => hasMagic(start, magic)) ?? [];
    if (kind && wayOut) throw origin.error(`it is ${kind}, not a raw disk image`, wayOut);
    return Math.ceil(image.size / SECTOR_BYTES);
  } finally {
    image.close();
  }
}

export async function prepareDisks(
  host: Host,
  given: NonNullable<AttachOptions["disks"]>,
  saved: Record<string, unknown>,
): Promise<Attachment> {
  const savedDisks = (saved.disks ?? []) as SavedDisk[];
  // An image that the snapshot holds is not read again: a Response could not be.
  const disks = await Promise.all(given.map((each, index) => locate(host, savedDisks[index]?.contents ?? each)));
  const sectors = await Promise.all(disks.map(measure));

  const addNodes: Attachment["addNodes"] = (tree) => {
    for (const count of sectors) addVirtio(tree, COMPATIBLE.disk, { "tegrasim,sectors": BigInt(count) });
  };

  const connect: Attachment["connect"] = async (engine) => {
    const savers: (() => SavedDisk)[] = [];
    const blocks = blocksOf(engine.board, COMPATIBLE.disk);
    if (disks.length > blocks.length) {
      throw disks[blocks.length].origin.error("the snapshot has no such disk", "a machine gets its disks at its boot");
    }
    for (const [index, block] of blocks.entries()) {
      const before = savedDisks[index] as SavedDisk | undefined;
      const disk: Disk | undefined = disks[index];
      const base = (await disk?.open()) ?? (before?.contents && new ArrayImage(before.contents));
      if (!base) throw new TegrasimError("bad-option", `the machine has a disk, number ${index + 1}; give it again`);
      engine.hook("dispose", () => base.close());
      if (disk && before && (before.size !== base.size || before.fingerprint !== fingerprintOf(base))) {
        throw disk.origin.error("it is not as it was when the snapshot was taken", "give that image, or boot anew");
      }
      if (disk?.writable && before?.changes) {
        throw disk.origin.error("the snapshot holds changes that the image lacks", "do not make it writable");
      }
      const overlay = disk?.writable ? undefined : new CopyOnWrite(base, before?.changes);
      serveRequests(engine, block, (chain) => answerBlockRequest(overlay ?? base, `tegrasim${index}`, chain));
      savers.push(() => ({
        size: base.size,
        fingerprint: fingerprintOf(base),
        ...(overlay && { changes: overlay.save() }),
        ...(overlay && base instanceof ArrayImage && { contents: base.bytes }),
      }));
    }
    engine.persist("disks", { save: () => savers.map((save) => save()), restore() {} });
  };
  return { addNodes, connect };
}
