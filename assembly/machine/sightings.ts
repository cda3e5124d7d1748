import { Device } from "./device";

const CAPACITY: u32 = 4096;
const PROBES: u32 = 16;
const seen = new StaticArray<u64>(CAPACITY);

/** Remembers which gaps in the models have been reported. Once it is full, it reports no more of them. */
export function isFirstSighting(device: Device, message: string, detail: u64): bool {
  const place = (u64(device.id) << 52) ^ (u64(changetype<usize>(message)) << 28) ^ u64(u32(device.accessedOffset));
  const key = ((place * 0x9e3779b97f4a7c15) ^ detail) * 0xbf58476d1ce4e5b9;
  for (let probe: u32 = 0; probe < PROBES; probe++) {
    const index = (u32(key >> 40) + probe) % CAPACITY;
    if (seen[index] == key) return false;
    if (seen[index] != 0) continue;
    seen[index] = key;
    return true;
  }
  return false;
}
