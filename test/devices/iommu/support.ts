import { afterEach, expect } from "bun:test";
import { labTree } from "../../../bindings/boards/lab/index.ts";
import { writeTree } from "../../../bindings/devicetree/index.ts";
import { CopyEngine } from "../../../bindings/drivers/index.ts";
import { createMachine } from "../../../hosts/node/index.ts";

export const PAGE = 4096;

/** A small generator with a seed. `next(n)` is below `n`. */
export function random(seed: number) {
  let state = Math.imul(seed + 1, 0x9e37_79b1);
  const word = () => {
    state = (state + 0x6d2b_79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return (mixed ^ (mixed >>> 14)) >>> 0;
  };
  const next = (limit: number) => Math.floor((word() / 2 ** 32) * limit);
  return { word, next, pick: (list) => list[next(list.length)] };
}

/** Returns a way to open machines with no kernel. A test fails on any finding that it does not take with `broken`. */
export function machines() {
  const open = [];
  afterEach(() => {
    const left = open.splice(0).flatMap(({ machine, broken }) => {
      const rules = broken();
      machine.dispose();
      return rules;
    });
    expect(left).toEqual([]);
  });
  /** `board` is a name, or a function that extends the lab tree. */
  return async (board, engineName = "copy0") => {
    const source = typeof board === "string" ? { board } : { dtb: writeTree(labTree(board)) };
    const machine = await createMachine({ ...source, memory: "16M" });
    const { bus } = machine;
    const engine = new CopyEngine(bus, engineName);
    const broken = () => {
      const rules = machine.findings.filter((finding) => finding.severity !== "note").map((finding) => finding.rule);
      machine.clearFindings();
      return rules;
    };
    /** Copies a new pattern between two buffers, and expects it to arrive. */
    const expectCopy = async (from, to, size = PAGE) => {
      const { word } = random(bus.nowNs);
      const pattern = Uint8Array.from({ length: size }, word);
      bus.writeBytes(from.physical, pattern);
      await engine.copy(from.address, to.address, size);
      expect(Buffer.compare(bus.readBytes(to.physical, size), pattern)).toBe(0);
    };
    /** Faults that follow each other closely are one finding, so this lets time pass first. */
    const expectRefusal = async (from: number, to: number, message: string | RegExp) => {
      await bus.delay("1ms");
      expect(await engine.copy(from, to, 16).catch((error) => error.message)).toMatch(message);
    };
    open.push({ machine, broken });
    return { machine, bus, engine, broken, expectCopy, expectRefusal };
  };
}

/** Memory that a master reaches untranslated. */
export function plain(bus, size = PAGE, alignment = PAGE) {
  const physical = bus.allocate(size, alignment);
  return { address: physical, physical };
}
