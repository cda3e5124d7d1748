import { tegra210 } from "../../bindings/chips/tegra210/index.ts";
import { Hardware } from "../../bindings/core/hardware.ts";
import { DeviceTree } from "../../bindings/devicetree/index.ts";
import { Board } from "../../bindings/parts/board.ts";
import { advance, findings, module } from "./hardware.ts";

/** The whole Tegra X1 as firmware leaves it, with nothing around it. Registers go by block and name. */
export function chip() {
  const hardware = new Hardware(module);
  new Board(hardware, { chip: tegra210, tree: new DeviceTree(), parts: [], memoryBytes: 1 << 20, cores: 0 });
  hardware.start();
  const block = (name) => {
    const found = hardware.block(name);
    const addressOf = (register, index) => {
      const offset = found.table.registers.find((each) => each.name === register).offsets[index];
      const region = found.regions.find((each) => offset >= each.offset && offset < each.offset + each.size);
      return region.address + offset - region.offset;
    };
    return {
      read: (register, index = 0) => hardware.read32(addressOf(register, index)),
      write: (register, value, index = 0) => hardware.write32(addressOf(register, index), value),
      member: (member, index = 0) => found.member(member, index),
      value: (member, index = 0) => found.member(member, index).value,
    };
  };
  return { hardware, block, advance: (ns) => advance(hardware, ns), findings: () => findings(hardware) };
}
