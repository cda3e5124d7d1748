// Tables in the layouts of kernels other than the guests', whose own are checked in test/guest/findings/.
import { expect, test } from "bun:test";
import { findKallsyms } from "../../bindings/symbols/kallsyms.ts";

const BASE = 0xffff_8000_1234_0000n;
const names = Array.from({ length: 700 }, (_, index) => (index === 300 ? "long".repeat(40) : `function_${index}`));
const bytesOf = (array) => new Uint8Array(array.buffer);

const tokens = Array.from({ length: 256 }, (_, token) =>
  token > 32 && token < 127 ? String.fromCharCode(token) : "__",
);
const lengthOf = (name) =>
  name.length < 127 ? [name.length + 1] : [((name.length + 1) & 127) | 128, (name.length + 1) >> 7];
const PARTS = {
  offsets: bytesOf(Uint32Array.from(names, (_, index) => index * 64)),
  base: bytesOf(BigUint64Array.of(BASE)),
  count: bytesOf(Uint32Array.of(names.length)),
  names: Uint8Array.from(names.flatMap((name) => [...lengthOf(name), ...Buffer.from(`T${name}`)])),
  markers: bytesOf(Uint32Array.of(0, 3474, 7207)),
  order: new Uint8Array(names.length * 3).fill(1),
  tokens: Buffer.from(tokens.map((token) => `${token}\0`).join("")),
  index: bytesOf(Uint16Array.from(tokens, (_, token) => tokens.slice(0, token).join("").length + token)),
};

function image(order: string, alignment: number) {
  const padded = (part) => Buffer.concat([part], Math.ceil(part.length / alignment) * alignment);
  const code = Buffer.alloc(4096, 0xd5);
  return Buffer.concat([code, ...order.split(" ").map((name) => padded(PARTS[name])), code]);
}

const NEWEST = "count names markers tokens index offsets base order";

test.each([
  [NEWEST, 8],
  ["offsets base count names markers order tokens index", 8],
  ["offsets base count names markers tokens index", 8],
  ["offsets base count names markers tokens index", 256],
])("it reads %s, aligned to %d", (order, alignment) => {
  const [table] = findKallsyms(image(order, alignment));
  for (const index of [0, 300, 301, 698]) {
    const address = BASE + BigInt(index * 64);
    expect([table.at(address + 63n), table.addressOf(names[index])]).toEqual([
      { name: names[index], address },
      address,
    ]);
  }
  expect([table.at(BASE - 1n), table.at(BASE + 1_000_000n)]).toEqual([undefined, undefined]);
});

test("a table that is cut or damaged anywhere throws nothing", () => {
  const whole = image(NEWEST, 8);
  for (let at = 4096; at < whole.length - 4096; at += 211) {
    for (const bytes of [whole.subarray(0, at), whole.subarray(at & ~7), Buffer.from(whole).fill(0xff, at, at + 4)]) {
      expect(() => [...findKallsyms(bytes)].map((table) => table.at(BASE + 5000n))).not.toThrow();
    }
  }
});
