// JSON has no 64-bit integers, so snapshots and reports hold the guest's addresses as strings.

const ADDRESSES = ["pc", "address"];

export function toPlain(value: unknown): unknown {
  return JSON.parse(JSON.stringify(value, (_, each) => (typeof each === "bigint" ? `0x${each.toString(16)}` : each)));
}

export function fromPlain<T>(plain: unknown): T {
  return JSON.parse(JSON.stringify(plain), (key, each) => (ADDRESSES.includes(key) ? BigInt(each) : each));
}
