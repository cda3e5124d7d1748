/** A packet starts with its data type and virtual channel, two bytes of data or of length, and a check byte. */
export const DSI_HEADER_BYTES: u32 = 4;
export const DSI_CHECKSUM_BYTES: u32 = 2;
export const DSI_TYPE_MASK: u32 = 0x3f;
export const DSI_CHANNEL_SHIFT: u32 = 6;

/** Whether packets of this data type have a length and a payload, rather than two bytes of data. */
export function isLongPacket(dataType: u32): bool {
  const low = dataType & 0xf;
  return low == 0x9 || low == 0xa || (low >= 0xc && low <= 0xe);
}

/** A part on a DSI link. The host links to each under its virtual channel. */
export interface DsiPeripheral {
  /** A packet: the payload of a long one, or the two data bytes of a short one. False if it has no power. */
  dsiReceive(dataType: u32, data: usize, bytes: u32): bool;
  /** The host has turned the bus around. Writes a whole packet and returns its length, or 0 just to acknowledge. */
  dsiRespond(to: usize): u32;
}
