import { Fields } from "../bytes.ts";
import type { Origin } from "../origin.ts";
import type { Output } from "./output.ts";

// The LZMA decoders on npm are native, Wasm or tied to Node, and this has to run wherever JavaScript does.

const STATES = 12;
/** States below this one follow a literal. */
const LITERAL_STATES = 7;
const POSITION_STATES = 16;
const MAX_MATCH = 273;
const END_MARKER = -1;
const SIGN = 1 << 31;

// Where each model's probabilities start. A length model is two choices and then its low, middle and high trees.
const LENGTH_LOW = 2;
const LENGTH_MIDDLE = LENGTH_LOW + POSITION_STATES * 8;
const LENGTH_HIGH = LENGTH_MIDDLE + POSITION_STATES * 8;
const LENGTH_MODEL = LENGTH_HIGH + 256;
const IS_MATCH = 0;
const IS_LONG_REPEAT = IS_MATCH + STATES * POSITION_STATES;
const IS_REPEAT = IS_LONG_REPEAT + STATES * POSITION_STATES;
const IS_PAST_FIRST = IS_REPEAT + STATES;
const IS_PAST_SECOND = IS_PAST_FIRST + STATES;
const IS_PAST_THIRD = IS_PAST_SECOND + STATES;
const DISTANCE_SLOT = IS_PAST_THIRD + STATES;
const DISTANCE_NEAR = DISTANCE_SLOT + 4 * 64;
const DISTANCE_ALIGN = DISTANCE_NEAR + 128;
const MATCH_LENGTH = DISTANCE_ALIGN + 16;
const REPEAT_LENGTH = MATCH_LENGTH + LENGTH_MODEL;
const LITERAL = REPEAT_LENGTH + LENGTH_MODEL;
const LITERAL_MODEL = 0x300;

/** The LZMA decoder. The output so far is its dictionary. */
export class LzmaDecoder {
  /** The next byte of input. It passes the end when the input is cut. */
  position = 0;
  /** Where in the output the dictionary begins. */
  dictionaryStart = 0;
  private readonly input: Uint8Array;
  private readonly output: Output;
  private readonly probabilities = new Uint16Array(LITERAL + (LITERAL_MODEL << 4));
  /** The four latest match distances, less one. */
  private readonly distances = new Int32Array(4);
  private range = 0;
  private code = 0;
  private state = 0;
  private contextBits = 0;
  private literalMask = 0;
  private positionMask = 0;

  constructor(input: Uint8Array, output: Output) {
    this.input = input;
    this.output = output;
    this.dictionaryStart = output.length;
  }

  /** Takes the byte that packs lc, lp and pb, and returns whether it is valid. */
  setProperties(packed: number): boolean {
    const literalBits = Math.floor(packed / 9) % 5;
    this.contextBits = packed % 9;
    this.literalMask = (1 << literalBits) - 1;
    this.positionMask = (1 << Math.floor(packed / 45)) - 1;
    return packed < 225 && this.contextBits + literalBits <= 4;
  }

  resetState(): void {
    this.probabilities.fill(1024);
    this.distances.fill(0);
    this.state = 0;
  }

  startRangeCoder(position: number): void {
    this.range = -1;
    this.code = 0;
    for (let i = 1; i < 5; i++) this.code = (this.code << 8) | this.input[position + i];
    this.position = position + 5;
  }

  /** Decodes until the output reaches `goal`. The last match may run on as far as `end`. */
  decode(goal: number, end: number): "goal" | "marker" | "damaged" {
    const { distances, dictionaryStart } = this;
    const bytes = this.output.bytes;
    let at = this.output.length;
    let result: "goal" | "marker" | "damaged" = "goal";
    while (at < goal) {
      const positionState = (at - dictionaryStart) & this.positionMask;
      if (this.bit(IS_MATCH + this.state * POSITION_STATES + positionState) === 0) {
        bytes[at] = this.literal(bytes, at);
        at++;
        continue;
      }
      const length = this.bit(IS_REPEAT + this.state) ? this.repeat(positionState) : this.match(positionState);
      const distance = distances[0];
      if (distance < 0 || distance >= at - dictionaryStart || at + length > end) {
        result = distance === END_MARKER ? "marker" : "damaged";
        break;
      }
      for (const stop = at + length; at < stop; at++) bytes[at] = bytes[at - distance - 1];
    }
    this.output.length = at;
    return result;
  }

  private literal(bytes: Uint8Array, at: number): number {
    const { state, contextBits } = this;
    const offset = at - this.dictionaryStart;
    const previous = offset > 0 ? bytes[at - 1] : 0;
    const context = ((offset & this.literalMask) << contextBits) + (previous >> (8 - contextBits));
    const model = LITERAL + LITERAL_MODEL * context;
    let symbol = 1;
    if (state >= LITERAL_STATES) {
      // After a match, the byte that would have continued it guides the model until the two differ.
      const guide = bytes[at - this.distances[0] - 1];
      for (let shift = 7; shift >= 0; shift--) {
        const expected = (guide >> shift) & 1;
        const bit = this.bit(model + ((1 + expected) << 8) + symbol);
        symbol = (symbol << 1) | bit;
        if (bit !== expected) break;
      }
    }
    while (symbol < 0x100) symbol = (symbol << 1) | this.bit(model + symbol);
    this.state = state < 4 ? 0 : state < 10 ? state - 3 : state - 6;
    return symbol & 0xff;
  }

  private match(positionState: number): number {
    const length = this.length(MATCH_LENGTH, positionState);
    const slot = this.tree(DISTANCE_SLOT + 64 * Math.min(length - 2, 3), 6);
    let distance = slot;
    if (slot >= 4) {
      const bits = (slot >> 1) - 1;
      distance = (2 | (slot & 1)) << bits;
      if (slot < 14) distance |= this.reverseTree(DISTANCE_NEAR + distance - slot, bits);
      else distance |= (this.directBits(bits - 4) << 4) | this.reverseTree(DISTANCE_ALIGN, 4);
    }
    this.promote(3, distance);
    this.state = this.state < LITERAL_STATES ? 7 : 10;
    return length;
  }

  private repeat(positionState: number): number {
    const { state } = this;
    if (this.bit(IS_PAST_FIRST + state)) {
      const index = this.bit(IS_PAST_SECOND + state) ? 2 + this.bit(IS_PAST_THIRD + state) : 1;
      this.promote(index, this.distances[index]);
    } else if (this.bit(IS_LONG_REPEAT + state * POSITION_STATES + positionState) === 0) {
      this.state = state < LITERAL_STATES ? 9 : 11;
      return 1;
    }
    this.state = state < LITERAL_STATES ? 8 : 11;
    return this.length(REPEAT_LENGTH, positionState);
  }

  /** Puts a distance first, and drops the one at `index`. */
  private promote(index: number, distance: number): void {
    const { distances } = this;
    for (let i = index; i > 0; i--) distances[i] = distances[i - 1];
    distances[0] = distance;
  }

  private length(model: number, positionState: number): number {
    if (this.bit(model) === 0) return 2 + this.tree(model + LENGTH_LOW + 8 * positionState, 3);
    if (this.bit(model + 1) === 0) return 10 + this.tree(model + LENGTH_MIDDLE + 8 * positionState, 3);
    return 18 + this.tree(model + LENGTH_HIGH, 8);
  }

  private tree(model: number, bits: number): number {
    let node = 1;
    for (let i = 0; i < bits; i++) node = (node << 1) | this.bit(model + node);
    return node - (1 << bits);
  }

  private reverseTree(model: number, bits: number): number {
    let value = 0;
    for (let i = 0, node = 1; i < bits; i++) {
      const bit = this.bit(model + node);
      node = (node << 1) | bit;
      value |= bit << i;
    }
    return value;
  }

  private directBits(count: number): number {
    let value = 0;
    for (let i = 0; i < count; i++) {
      this.range >>>= 1;
      const bit = (this.code ^ SIGN) < (this.range ^ SIGN) ? 0 : 1;
      this.code = (this.code - (this.range & -bit)) | 0;
      value = (value << 1) | bit;
      if (this.range >>> 24 === 0) this.refill();
    }
    return value;
  }

  /** Range and code are unsigned, but are held as signed so that engines keep them in integer registers. */
  private bit(index: number): number {
    const probability = this.probabilities[index];
    const bound = Math.imul(this.range >>> 11, probability);
    let bit = 0;
    if ((this.code ^ SIGN) < (bound ^ SIGN)) {
      this.range = bound;
      this.probabilities[index] = probability + ((2048 - probability) >> 5);
    } else {
      this.range = (this.range - bound) | 0;
      this.code = (this.code - bound) | 0;
      this.probabilities[index] = probability - (probability >> 5);
      bit = 1;
    }
    if (this.range >>> 24 === 0) this.refill();
    return bit;
  }

  private refill(): void {
    this.range <<= 8;
    this.code = (this.code << 8) | this.input[this.position++];
  }
}

const HEADER_BYTES = 13;
const STEP_BYTES = 1 << 16;

/** The `.lzma` format that preceded xz. */
export function unlzma(input: Uint8Array, output: Output, origin: Origin): number {
  const fields = new Fields(input, "little", origin, "the lzma stream");
  const decoder = new LzmaDecoder(input, output);
  if (!decoder.setProperties(fields.u8(0))) throw fields.damaged("bad properties");
  const sized = fields.big64(5) !== 2n ** 64n - 1n;
  if (sized) output.admit(fields.u64(5));
  const end = sized ? output.length + fields.u64(5) : Number.POSITIVE_INFINITY;
  decoder.resetState();
  decoder.startRangeCoder(HEADER_BYTES);
  while (output.length < end) {
    const room = Math.max(1, Math.min(STEP_BYTES + MAX_MATCH, output.allowance, end - output.length));
    output.reserve(room);
    const result = decoder.decode(output.length + Math.min(STEP_BYTES, room), output.length + room);
    fields.need(0, decoder.position);
    if (result === "marker" && !sized) break;
    if (result === "goal") continue;
    if (!sized) output.admit(MAX_MATCH);
    throw fields.damaged("bad match");
  }
  return decoder.position;
}
