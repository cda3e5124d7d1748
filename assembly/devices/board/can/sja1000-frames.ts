// How an SJA1000 lays a frame out in its buffers, and how its acceptance filter sees one.
import { CanFrame } from "../../../machine/can";

export const MAX_FRAME_BYTES: u32 = 13;
const EXTENDED: u8 = 0x80;
const REMOTE: u8 = 0x40;
const LENGTH_CODE: u8 = 0x0f;

function dataStart(frame: CanFrame): u32 {
  return frame.extended ? 5 : 3;
}

/** The identifier and the remote bit, from the top down. */
function identifierWord(frame: CanFrame): u32 {
  return ((frame.id << 1) | u32(frame.remote)) << (frame.extended ? 2 : 20);
}

export function storedBytes(frame: CanFrame): u32 {
  return dataStart(frame) + frame.dataBytes;
}

export function storedByte(frame: CanFrame, index: u32): u8 {
  if (index == 0) return (frame.extended ? EXTENDED : 0) | (frame.remote ? REMOTE : 0) | u8(frame.lengthCode);
  if (index < dataStart(frame)) return u8(identifierWord(frame) >> (32 - 8 * index));
  return frame.dataByte(index - dataStart(frame));
}

/** Fills in all that a frame's first byte says. */
export function parseInformation(information: u8, frame: CanFrame): void {
  frame.extended = (information & EXTENDED) != 0;
  frame.remote = (information & REMOTE) != 0;
  frame.lengthCode = information & LENGTH_CODE;
}

export function parseFrame(buffer: StaticArray<u8>, frame: CanFrame): void {
  parseInformation(buffer[0], frame);
  frame.id = bigEndian(buffer, 1) >> (frame.extended ? 3 : 21);
  frame.data = 0;
  for (let i: u32 = 0; i < frame.dataBytes; i++) frame.data |= u64(buffer[dataStart(frame) + i]) << (8 * i);
}

/** `filter` is ACR0 to ACR3, then AMR0 to AMR3, whose ones mean "any". Data that a frame lacks is not compared. */
export function isAccepted(frame: CanFrame, filter: StaticArray<u8>, single: bool): bool {
  const code = bigEndian(filter, 0);
  const compared = ~bigEndian(filter, 4);
  const identifier = identifierWord(frame);
  const first = u32(frame.dataByte(0));
  if (single && frame.extended) return !((identifier ^ code) & compared & 0xffff_fffc);
  if (single) {
    const present: u32 = 0xfff0_0000 | (frame.dataBytes > 0 ? 0xff00 : 0) | (frame.dataBytes > 1 ? 0xff : 0);
    return !(((identifier | (first << 8) | frame.dataByte(1)) ^ code) & compared & present);
  }
  // Each of two filters has half of the word. For a standard frame, the first also has a nibble in each half for data.
  const twice = (identifier & 0xffff_0000) | (identifier >> 16);
  if (frame.extended) return !((twice ^ code) & compared & 0xffff_0000) || !((twice ^ code) & compared & 0xffff);
  const differences = ((twice | ((first >> 4) << 16) | (first & 0xf)) ^ code) & compared;
  return !(differences & (frame.dataBytes > 0 ? 0xffff_000f : 0xfff0_0000)) || !(differences & 0xfff0);
}

function bigEndian(bytes: StaticArray<u8>, at: u32): u32 {
  return bswap(load<u32>(changetype<usize>(bytes) + at));
}
