import type { Hardware } from "../../bindings/core/hardware.ts";

const PAGE_BYTES = 4096;
/** The core never frees. Past this much growth, such as a picture's buffer, building it again is the tidier way. */
const MAX_GROWTH_BYTES = 256 << 10;

function isBlank(bytes: Uint8Array): boolean {
  const words = new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);
  for (let at = 0; at < words.length; at++) if (words[at] !== 0) return false;
  return true;
}

/**
 * Notes every byte of hardware that has been started and not yet used. The result puts them all back, even after its
 * machine is disposed, which is some ten times quicker than building it. It returns false if it cannot.
 */
export function markForRewind(hardware: Hardware): () => boolean {
  const { instance, banks } = hardware;
  const { abi } = instance;
  const heapTop = (): number => abi.allocate(0) >>> 0;
  const top = heapTop();
  const ramStart = hardware.ram(banks[0].address, 1, "read").byteOffset;
  const ramEnd = banks.reduce((end, { size }) => end + size, ramStart);

  // Beyond RAM lie only constants and the cores' caches, so the devices' part is all that a job with no core changes.
  const runs: { start: number; end: number; blank: boolean }[] = [];
  for (let start = 0; start < ramStart; start += PAGE_BYTES) {
    const blank = isBlank(instance.bytes(start, PAGE_BYTES));
    const last = runs.at(-1);
    if (last?.blank === blank) last.end += PAGE_BYTES;
    else runs.push({ start, end: start + PAGE_BYTES, blank });
  }
  const copies = runs.map(({ start, end, blank }) => (blank ? undefined : instance.bytes(start, end - start).slice()));

  return () => {
    if (instance.hasFailed || abi.instructionCount() > 0 || heapTop() > top + MAX_GROWTH_BYTES) return false;
    instance.reclaim(abi);
    hardware.takeEvents();
    const memory = instance.bytes(0, ramEnd);
    const touched = hardware.touchMarks(banks[0].address, (ramEnd - ramStart) / PAGE_BYTES);
    for (let page = touched.indexOf(1); page >= 0; page = touched.indexOf(1, page + 1)) {
      memory.fill(0, ramStart + page * PAGE_BYTES, ramStart + (page + 1) * PAGE_BYTES);
    }
    runs.forEach(({ start, end }, index) => {
      const copy = copies[index];
      if (copy) memory.set(copy, start);
      else memory.fill(0, start, end);
    });
    return true;
  };
}
