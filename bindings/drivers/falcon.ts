import { TegrasimError } from "../errors.ts";
import type { Device } from "../machine/device.ts";
import type { Domain } from "./smmu.ts";

const BLOCK = 256;
const SIZE_256_BYTES = 6;
const MAGICS = [0x10de, 0x10fe];

/** Microcode is loaded but not executed, so with no file one block of zeros does. */
const PLACEHOLDER = { code: new Uint8Array(BLOCK), data: new Uint8Array(0) };

function parseFirmware(file: Uint8Array): { code: Uint8Array; data: Uint8Array } {
  const view = new DataView(file.buffer, file.byteOffset, file.length);
  const refuse = (why: string): TegrasimError =>
    new TegrasimError("bad-firmware", `this is not Falcon firmware such as vic04_ucode.bin: ${why}`);
  const word = (offset: number): number => {
    if (offset + 4 > file.length) throw refuse("it is cut short");
    return view.getUint32(offset, true);
  };
  if (!MAGICS.includes(word(0)) || word(4) !== 1) throw refuse("its magic number or version is wrong");
  const section = (entry: number): Uint8Array => {
    const [start, size] = [word(16) + word(word(12) + entry), word(word(12) + entry + 4)];
    if (start + size > file.length) throw refuse("it is cut short");
    return file.subarray(start, start + size);
  };
  return { code: section(0), data: section(8) };
}

/** Loads a Falcon that has just left reset, and starts it. */
export async function bootFalcon(falcon: Device, domain: Domain, firmware?: Uint8Array): Promise<void> {
  const { code, data } = firmware ? parseFirmware(firmware) : PLACEHOLDER;
  await falcon.poll("DMACTL.SCRUBBING", 0);
  for (const section of [data, code].filter((each) => each.length > 0)) {
    const buffer = domain.allocate(section.length, "read");
    try {
      buffer.bytes.set(section);
      falcon.write("DMATRFBASE", buffer.address / BLOCK);
      for (let offset = 0; offset < section.length; offset += BLOCK) {
        falcon.write("DMATRFMOFFS", offset);
        falcon.write("DMATRFFBOFFS", offset);
        falcon.write("DMATRFCMD", { IMEM: section === code, SIZE: SIZE_256_BYTES });
        await falcon.poll("DMATRFCMD.IDLE", true);
      }
    } finally {
      buffer.free();
    }
  }
  falcon.write("ITFEN", { MTHDEN: true });
  falcon.write("BOOTVEC", 0);
  falcon.write("CPUCTL", { STARTCPU: true });
  await falcon.poll("IDLESTATE", 0);
}
