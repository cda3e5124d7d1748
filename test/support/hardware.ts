import { readFileSync } from "node:fs";
import { Hardware } from "../../bindings/core/hardware.ts";

export const module = new WebAssembly.Module(readFileSync(new URL("../../tegrasim.wasm", import.meta.url)));

export const RAM = 0x8000_0000;
export const BASE = 0x1000_0000;

/** Lets a span of virtual time pass. */
export function advance(hardware, ns) {
  const until = hardware.nowNs + ns;
  while (hardware.run(until, 1e7) === "yield");
}

/** The findings since the last look at the events, as "rule: message". */
export function findings(hardware) {
  return hardware
    .takeEvents()
    .filter((event) => event.type === "finding")
    .map((event) => `${event.rule.name}: ${event.message}`);
}

/** Holds an input that would idle high low, until the test drives it. */
export function pullLow(hardware, input) {
  hardware.add("pins", "tegra-gpio").member("outputs", 0).connect(input);
}

/** One block at `BASE` and 1 MiB of RAM. `wire` may add and connect more before the machine starts. */
export function rig(model, config = {}, wire = (_hardware, _block) => {}) {
  const hardware = new Hardware(module);
  const block = hardware.add(model, model, config);
  hardware.addRam(RAM, 1 << 20);
  hardware.map(block, BASE, 0x100_0000);
  wire(hardware, block);
  hardware.start();
  const addressOf = (name, index) => {
    const register = block.table.registers.find((each) => each.name === name);
    if (!register) throw new Error(`${model} has no register ${name}`);
    return BASE + register.offsets[index];
  };
  return {
    hardware,
    block,
    read: (name, index = 0) => Number(hardware.read(addressOf(name, index), block.table.width)),
    write: (name, value, index = 0) => hardware.write(addressOf(name, index), block.table.width, BigInt(value >>> 0)),
    high: (wire, index = 0) => block.member(wire, index).value === 1,
    advance: (ns) => advance(hardware, ns),
    findings: () => findings(hardware),
  };
}
