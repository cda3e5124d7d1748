import { afterEach, expect } from "bun:test";
import { Adreno } from "../../../bindings/drivers/index.ts";
import { createMachine } from "../../../hosts/node/index.ts";

/** Opens boards with no kernel. A test fails on any finding that it does not take with `broken`. */
export function gpuBoards() {
  const opened = [];
  afterEach(() => {
    for (const { machine, broken } of opened.splice(0)) {
      const left = broken();
      machine.dispose();
      expect(left).toEqual([]);
    }
  });
  return async (board: string, options = {}) => {
    const machine = await createMachine({ board, memory: "16M" });
    let taken = 0;
    const broken = () => {
      const rules = machine.findings.filter(({ severity }) => severity !== "note").map(({ rule }) => rule);
      const fresh = [...new Set(rules.slice(taken))];
      taken = rules.length;
      return fresh;
    };
    opened.push({ machine, broken });
    const gpu = await Adreno.open(machine, options);
    const isIdle = () => machine.engine.hardware.nextActivityNs === Number.POSITIVE_INFINITY;
    return { machine, gpu, broken, isIdle, out: gpu.allocate(1024), gauge: (name) => machine.gauges.get(name) };
  };
}
