/** The remainder of each byte under a reflected polynomial of up to 64 bits, as low and high words. */
function crcTables(polynomialLow: number, polynomialHigh: number): [Int32Array, Int32Array] {
  const lows = new Int32Array(256);
  const highs = new Int32Array(256);
  for (let byte = 0; byte < 256; byte++) {
    let low = byte;
    let high = 0;
    for (let bit = 0; bit < 8; bit++) {
      const carry = -(low & 1);
      low = ((low >>> 1) | (high << 31)) ^ (polynomialLow & carry);
      high = (high >>> 1) ^ (polynomialHigh & carry);
    }
    lows[byte] = low;
    highs[byte] = high;
  }
  return [lows, highs];
}

const [CRC32] = crcTables(0xedb88320, 0);
const [CRC64_LOW, CRC64_HIGH] = crcTables(0xd7870f42, 0xc96c5795);

export function crc32(bytes: Uint8Array, previous = 0): number {
  let crc = ~previous;
  for (let i = 0; i < bytes.length; i++) crc = CRC32[(crc ^ bytes[i]) & 0xff] ^ (crc >>> 8);
  return ~crc >>> 0;
}

/** CRC-64 as xz defines it. */
export function crc64(bytes: Uint8Array): bigint {
  let low = -1;
  let high = -1;
  for (let i = 0; i < bytes.length; i++) {
    const index = (low ^ bytes[i]) & 0xff;
    low = CRC64_LOW[index] ^ ((low >>> 8) | (high << 24));
    high = CRC64_HIGH[index] ^ (high >>> 8);
  }
  return (BigInt(~high >>> 0) << 32n) | BigInt(~low >>> 0);
}

export async function matchesDigest(algorithm: string, bytes: Uint8Array, expected: Uint8Array): Promise<boolean> {
  const digest = new Uint8Array(await crypto.subtle.digest(algorithm, bytes as Uint8Array<ArrayBuffer>));
  return digest.length === expected.length && digest.every((byte, i) => byte === expected[i]);
}
