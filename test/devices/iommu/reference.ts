// A model of chained IOMMUs that shares nothing with the product: no TLB, and only the table formats. Where a walk
// meets an entry that has never been written, it plants a random one, so that random addresses go somewhere.

const RAM = 0x8000_0000n;
const RAM_BYTES = 16n << 20n;

const bits = (value: bigint, high: number, low: number) =>
  (value >> BigInt(low)) & ((1n << BigInt(high - low + 1)) - 1n);
const align = (value: bigint, shift: number) => (value >> BigInt(shift)) << BigInt(shift);
const join = (base: bigint, address: bigint, shift: number) => align(base, shift) | bits(address, shift - 1, 0);

/** A stage gives an address or undefined. `read(address, bytes, invent)` fetches an entry through the later stages. */
export function armStage({ root, granule, inputBits, stage2, firstLevel }, { next, word }) {
  const step = granule - 3;
  return (address: bigint, write: boolean, read, somewhere) => {
    if (address >> BigInt(inputBits)) return undefined;
    let [table, readOnly, privileged] = [root, false, false];
    for (let level = firstLevel; ; level++) {
      const shift = granule + step * (3 - level);
      const index = bits(address, level === firstLevel ? 63 : shift + step - 1, shift);
      const entry = read(table + 8n * index, 8, () => {
        if (next(150) === 0) return (BigInt(word()) << 32n) | BigInt(word());
        const block = level === 2 && granule === 12 && next(6) === 0;
        const flags = [0x4c0, 0xc40][+!stage2] ^ (next(60) === 0 ? 1 << next(12) : 0);
        const limits = next(100) === 0 ? BigInt(next(4)) << 61n : 0n;
        return somewhere(block ? shift : granule) | BigInt(flags | (block ? 1 : 3)) | limits;
      });
      if (entry === undefined || !(entry & 1n)) return undefined;
      if (level < 3 && entry & 2n) {
        table = align(bits(entry, 47, 0), granule);
        readOnly ||= !stage2 && bits(entry, 62, 62) === 1n;
        privileged ||= !stage2 && bits(entry, 61, 61) === 1n;
        continue;
      }
      const isLeaf = level === 3 ? entry & 2n : level === 2 || (level === 1 && granule === 12);
      const permission = Number(bits(entry, 7, 6));
      const stage1Allows = permission & 1 && !privileged && !(write && (permission & 2 || readOnly));
      const allowed = stage2 ? permission & (write ? 2 : 1) : stage1Allows;
      return isLeaf && allowed && bits(entry, 10, 10) ? join(bits(entry, 47, 0), address, shift) : undefined;
    }
  };
}

export function exynosStage({ root, v5 }, { next, word }) {
  const scale = v5 ? 4n : 0n;
  const allows = (entry: bigint, write: boolean, v5Bit: number, v3Bit: number) =>
    v5
      ? bits(entry, v5Bit + +write, v5Bit + +write)
      : bits(entry, v3Bit + 1, v3Bit) && !(write && bits(entry, v3Bit + 5, v3Bit + 5));
  return (wide: bigint, write: boolean, read, somewhere) => {
    const address = bits(wide, 31, 0);
    const invent = (shift: number, flags: number) =>
      next(40) === 0 ? BigInt(word()) : (somewhere(shift) >> scale) | BigInt(flags ^ (next(20) ? 0 : 1 << next(6)));
    const first = read(root + 4n * bits(address, 31, 20), 4, () =>
      next(4) === 0 ? invent(20, v5 ? 0x32 : 0x402) : invent(12, 1),
    );
    if (first === undefined) return undefined;
    if ((first & 3n) === 2n) return allows(first, write, 4, 10) ? join(first << scale, address, 20) : undefined;
    if ((first & 3n) !== 1n) return undefined;
    const second = read(align(first << scale, 10) + 4n * bits(address, 19, 12), 4, () =>
      next(4) === 0 ? invent(16, v5 ? 0xd : 0x11) : invent(12, v5 ? 0xe : 0x12),
    );
    if (!second || !(second & 3n) || !allows(second, write, 2, 4)) return undefined;
    return join(second << scale, address, second & 2n ? 12 : 16);
  };
}

export function referenceModel(bus, { next }) {
  /** The words that hold entries. */
  const planted = new Set<bigint>();
  const inRam = (address: bigint) => address >= RAM && address < RAM + RAM_BYTES;

  /** A random address that the last of `stages` may hand on, aligned to a power of two. */
  const somewhere = (stages) => (shift: number) =>
    align(stages.length > 0 ? BigInt(next(2 ** 32)) : RAM + BigInt(next(Number(RAM_BYTES))), shift);

  function translate(stages, address: bigint, write: boolean): bigint | undefined {
    if (stages.length === 0) return inRam(address) ? address : undefined;
    const [stage, ...rest] = stages;
    const read = (at: bigint, bytes: number, invent: () => bigint) => {
      const physical = translate(rest, at, false);
      if (physical === undefined) return undefined;
      const words = bytes === 8 ? [physical, physical + 4n] : [physical];
      if (!words.some((each) => planted.has(each))) {
        if (bytes === 8) bus.write64(Number(physical), invent());
        else bus.write32(Number(physical), Number(bits(invent(), 31, 0)));
      }
      for (const each of words) planted.add(each);
      return bytes === 8 ? bus.read64(Number(physical)) : BigInt(bus.read32(Number(physical)));
    };
    const output = stage(address, write, read, somewhere(rest));
    return output === undefined ? undefined : translate(rest, output, write);
  }

  return { translate, somewhere, isEntry: (physical: bigint) => planted.has(physical) };
}
