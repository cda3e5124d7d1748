import { TegrasimError } from "../../errors.ts";
import type { Bus } from "../../machine/bus.ts";
import type { Channel } from "../../machine/channel.ts";

const CALLS = { SET_REMOTE_STATE: 0x10a, INIT_IMAGE: 0x201, MEM_SETUP: 0x202, AUTH_AND_RESET: 0x205, SHUTDOWN: 0x206 };
const SILICON_PROVIDER_64 = 0x4200_0000;
const GPU_PERIPHERAL = 13;

// An image is an ELF32 file. Its first segment is its own headers, and another holds a hash of each.
const ELF_HEADER_BYTES = 52;
const E_PHOFF = 28;
const E_PHNUM = 44;
const SEGMENT_BYTES = 32;
const HASH_HEADER_BYTES = 40;
const DIGEST_BYTES = 32;
const PT_LOAD = 1;
const SEGMENT_KIND = 7 << 24;
const HASH_SEGMENT = 2 << 24;
const RELOCATABLE = 1 << 27;
const MAX_IMAGE_BYTES = 1 << 20;

interface Segment {
  type: number;
  address: number;
  flags: number;
  bytes: Uint8Array;
}

/** An unsigned image around some code, in the form of Qualcomm's .mbn files. */
export async function makeZapImage(code: Uint8Array = new Uint8Array(256).fill(0x5a)): Promise<Uint8Array> {
  const headerBytes = ELF_HEADER_BYTES + 3 * SEGMENT_BYTES;
  const hashBytes = HASH_HEADER_BYTES + 3 * DIGEST_BYTES;
  const codeOffset = headerBytes + hashBytes;
  const image = new Uint8Array(codeOffset + code.length);
  const words = new Uint32Array(image.buffer, 0, headerBytes / 4);
  image.set([0x7f, 0x45, 0x4c, 0x46, 1, 1, 1]);
  words[E_PHOFF / 4] = ELF_HEADER_BYTES;
  words[E_PHNUM / 4] = 3;
  const segments = [
    [0, 0, 0, 0, headerBytes, 0, SEGMENT_KIND, 0],
    [0, headerBytes, 0, 0, hashBytes, hashBytes, HASH_SEGMENT, 0],
    [PT_LOAD, codeOffset, 0x5000, 0x5000, code.length, code.length, RELOCATABLE, 0],
  ];
  words.set(segments.flat(), ELF_HEADER_BYTES / 4);
  image.set(code, codeOffset);
  for (const [index, bytes] of [[0, image.slice(0, headerBytes)] as const, [2, image.slice(codeOffset)] as const]) {
    const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes));
    image.set(digest, headerBytes + HASH_HEADER_BYTES + index * DIGEST_BYTES);
  }
  return image;
}

function readSegments(image: Uint8Array): Segment[] {
  const view = new DataView(image.buffer, image.byteOffset, image.length);
  const within = (end: number): number => {
    if (end <= image.length) return end;
    throw new TegrasimError("bad-firmware", "this is not a whole zap shader such as a630_zap.mbn: it is cut short");
  };
  within(ELF_HEADER_BYTES);
  return Array.from({ length: view.getUint16(E_PHNUM, true) }, (_, index) => {
    const start = within(view.getUint32(E_PHOFF, true) + (index + 1) * SEGMENT_BYTES) - SEGMENT_BYTES;
    const [type, offset, , address, size, , flags] = [0, 1, 2, 3, 4, 5, 6].map((word) =>
      view.getUint32(start + 4 * word, true),
    );
    return { type, address, flags, bytes: image.subarray(offset, within(offset + size)) };
  });
}

/** Qualcomm's secure world, through the calls that Linux makes. */
export class SecureWorld {
  readonly #bus: Bus;
  readonly #calls: Channel;

  /** @internal */
  constructor(bus: Bus, calls: Channel) {
    this.#bus = bus;
    this.#calls = calls;
  }

  async call(name: keyof typeof CALLS, ...args: number[]): Promise<void> {
    const registers = new BigUint64Array(8);
    registers.set([SILICON_PROVIDER_64 | CALLS[name], args.length, ...args].map(BigInt));
    this.#calls.write(new Uint8Array(registers.buffer));
    const reply = await this.#calls.read({ within: "1ms" });
    const status = new DataView(reply.buffer, reply.byteOffset).getInt32(0, true);
    if (status === 0) return;
    throw new TegrasimError("device", `the secure world refused ${name} with ${status}; the findings say why`);
  }

  /** Puts an image in memory, where it stays, and has it authenticated. */
  async loadZapShader(image: Uint8Array): Promise<void> {
    const bus = this.#bus;
    const segments = readSegments(image);
    const hashes = segments.find(({ flags }) => (flags & SEGMENT_KIND) === HASH_SEGMENT);
    const loaded = segments.filter((segment) => segment.type === PT_LOAD && segment !== hashes);
    const lowest = Math.min(...loaded.map(({ address }) => address));
    const size = Math.max(...loaded.map(({ address, bytes }) => address + bytes.length)) - lowest;
    if (!hashes || !(size > 0 && size <= MAX_IMAGE_BYTES)) {
      throw new TegrasimError("bad-firmware", "this is not a zap shader, which has hashes and up to 1 MiB to load");
    }
    const headers = segments[0].bytes;
    const metadata = bus.allocate(headers.length + hashes.bytes.length);
    const region = bus.allocate(size);
    try {
      bus.writeBytes(metadata, headers);
      bus.writeBytes(metadata + headers.length, hashes.bytes);
      await this.call("INIT_IMAGE", GPU_PERIPHERAL, metadata);
      await this.call("MEM_SETUP", GPU_PERIPHERAL, region, size);
      for (const { address, bytes } of loaded) bus.writeBytes(region + address - lowest, bytes);
      await this.call("AUTH_AND_RESET", GPU_PERIPHERAL);
    } catch (error) {
      bus.free(region);
      throw error;
    } finally {
      bus.free(metadata);
    }
  }

  /** Gives the shader that it holds to an A5xx that has been off. */
  resumeZapShader(): Promise<void> {
    return this.call("SET_REMOTE_STATE", 0, GPU_PERIPHERAL);
  }
}
