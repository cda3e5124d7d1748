export const DIGEST_BYTES: u32 = 32;
const BLOCK_BYTES: u32 = 64;
const ROUNDS = 64;

/** SHA-256, as FIPS 180-4 defines it, of a message in linear memory that may come in parts. */
export class Sha256 {
  private readonly roundConstants: StaticArray<u32> = new StaticArray<u32>(ROUNDS);
  private readonly firstHash: StaticArray<u32> = new StaticArray<u32>(8);
  private readonly hash: StaticArray<u32> = new StaticArray<u32>(8);
  private readonly working: StaticArray<u32> = new StaticArray<u32>(8);
  private readonly schedule: StaticArray<u32> = new StaticArray<u32>(ROUNDS);
  private length: u32 = 0;

  constructor() {
    for (let found = 0, number = 2; found < ROUNDS; number++) {
      if (!isPrime(number)) continue;
      if (found < 8) this.firstHash[found] = fractionOf(Math.sqrt(number));
      this.roundConstants[found++] = fractionOf(cubeRoot(number));
    }
  }

  begin(): void {
    for (let i = 0; i < 8; i++) this.hash[i] = this.firstHash[i];
    this.length = 0;
  }

  add(from: usize, bytes: u32): void {
    for (let i: u32 = 0; i < bytes; i++) this.addByte(load<u8>(from + i));
  }

  /** Ends the message, and says whether its digest is the one at `expected`. */
  matches(expected: usize): bool {
    const bits = u64(this.length) * 8;
    this.addByte(0x80);
    while (this.length % BLOCK_BYTES != BLOCK_BYTES - 8) this.addByte(0);
    for (let shift = 56; shift >= 0; shift -= 8) this.addByte(u8(bits >> shift));
    for (let i = 0; i < 8; i++) if (this.hash[i] != bswap(load<u32>(expected + 4 * i))) return false;
    return true;
  }

  private addByte(byte: u8): void {
    const word = (this.length++ % BLOCK_BYTES) / 4;
    this.schedule[word] = (this.schedule[word] << 8) | byte;
    if (this.length % BLOCK_BYTES == 0) this.compress();
  }

  private compress(): void {
    const w = this.schedule;
    const v = this.working;
    for (let t = 16; t < ROUNDS; t++) {
      const s0 = rotr(w[t - 15], 7) ^ rotr(w[t - 15], 18) ^ (w[t - 15] >> 3);
      const s1 = rotr(w[t - 2], 17) ^ rotr(w[t - 2], 19) ^ (w[t - 2] >> 10);
      w[t] = w[t - 16] + s0 + w[t - 7] + s1;
    }
    for (let i = 0; i < 8; i++) v[i] = this.hash[i];
    for (let t = 0; t < ROUNDS; t++) {
      const a = v[0];
      const e = v[4];
      const choice = (e & v[5]) ^ (~e & v[6]);
      const majority = (a & v[1]) ^ (a & v[2]) ^ (v[1] & v[2]);
      const t1 = v[7] + (rotr(e, 6) ^ rotr(e, 11) ^ rotr(e, 25)) + choice + this.roundConstants[t] + w[t];
      for (let i = 7; i > 0; i--) v[i] = v[i - 1];
      v[4] += t1;
      v[0] = t1 + (rotr(a, 2) ^ rotr(a, 13) ^ rotr(a, 22)) + majority;
    }
    for (let i = 0; i < 8; i++) this.hash[i] += v[i];
  }
}

function isPrime(number: i32): bool {
  for (let divisor = 2; divisor < number; divisor++) if (number % divisor == 0) return false;
  return true;
}

function cubeRoot(number: f64): f64 {
  let root = number;
  for (let step = 0; step < 32; step++) root = (2 * root + number / (root * root)) / 3;
  return root;
}

/** The first 32 bits after the point. */
function fractionOf(root: f64): u32 {
  return u32(u64(root * 0x1_0000_0000));
}
