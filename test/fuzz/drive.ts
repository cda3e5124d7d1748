// Fuzzes every model, on the first board that has it. It is a process of its own so that a hang can be ended.
// Usage: bun test/fuzz/drive.ts FIRST_SEED SEEDS STEPS [MODEL]. It prints a line as each case starts, and one if it fails.
import { writeSync } from "node:fs";
import { BOARDS } from "../../bindings/boards/index.ts";
import { CLOCKS, RESETS } from "../../bindings/chips/tegra210/car/index.ts";
import { PARTITIONS } from "../../bindings/chips/tegra210/partitions.ts";
import { writeTree } from "../../bindings/devicetree/index.ts";
import { Clocks, I2c, Power, Qspi } from "../../bindings/drivers/index.ts";
import { addVirtio } from "../../bindings/loader/add-ons.ts";
import { boardToDescribe } from "../../bindings/reference/catalogue.ts";
import { COMPATIBLE } from "../../bindings/virtio/identity.ts";
import { createMachine, defineDevice } from "../../hosts/node/index.ts";
import { Random } from "../oracle/random.ts";
import { advance, module } from "../support/hardware.ts";
import { Fuzzer } from "./fuzzer.ts";

const [firstSeed, seeds, steps] = process.argv.slice(2, 5).map(Number);
const only = process.argv[5];
const print = (line) => writeSync(1, `${line}\n`);

/** The lab board, with the parts that only a stock tree, a kernel or an option brings. */
function furnishedLab() {
  const tree = BOARDS.lab.tree();
  tree.find("i2c1").add("backlight@2c", { compatible: "ti,lp8557", reg: 0x2c });
  tree.find("i2c1").add("pmic@3c", { compatible: "maxim,max77620", reg: 0x3c });
  addVirtio(tree, COMPATIBLE.console);
  const registers = { CONTROL: { offset: 0, fields: { GO: { bits: 0, access: "self-clearing" } } } };
  const devices = [defineDevice({ name: "own", compatible: "test,own", registers })];
  return { dtb: writeTree(tree), devices, disks: [{ image: new Uint8Array(1 << 16) }] };
}

/** Only a GMU whose firmware has booted would give its GPU a clock, so the two are parted. */
function ungated(tree) {
  for (const node of tree.root.walk()) node.delete("qcom,gmu");
  return { dtb: writeTree(tree) };
}

/** Switches everything on, and returns a way to do so again at once, from the writes that it took. */
async function switchEverythingOn(machine) {
  const { hardware } = machine.engine;
  const writes = [];
  const patterns = "tegra-car:writes,tegra210-pmc:writes";
  machine.trace(patterns);
  const stop = machine.on("trace", (record) => writes.push(record));
  const [clocks, power] = [new Clocks(machine.bus), new Power(machine.bus)];
  for (const partition of Object.values(PARTITIONS)) await power.on(partition);
  // A few have no source on this board.
  for (const { id } of CLOCKS) await clocks.enable(id).catch(() => {});
  for (const id of Object.keys(RESETS)) clocks.releaseReset(Number(id));
  stop();
  machine.trace(patterns, false);
  return () => {
    writes.forEach(({ device, offset, value, timeNs }, index) => {
      const gapNs = timeNs - (writes[index - 1]?.timeNs ?? timeNs);
      if (gapNs > 0) advance(hardware, gapNs);
      hardware.write(hardware.block(device).regions[0].address + offset, 4, value);
    });
  };
}

/** Random registers seldom make a whole transfer, so a part on I2C or SPI also gets random ones from a driver. */
async function sendTransfers(machine, block, random) {
  const { board } = machine.engine;
  // The PMIC's clock has an address of its own, but no node.
  const isClock = block.model === "max77620-rtc";
  const node = board.nodeOf(isClock ? board.hardware.block(block.name.split("/")[0]) : block);
  const controller = node?.parent && board.blockOf(node.parent);
  const bytes = () => Uint8Array.from({ length: random.between(1, random.pick([2, 6, 80])) }, () => random.word());
  let transfer = null;
  if (controller?.model === "tegra-i2c") {
    const [i2c, address] = [await I2c.open(machine.bus, controller.name), isClock ? 0x68 : node.cell("reg")];
    transfer = () => (random.oneIn(3) ? i2c.read(address, bytes().length) : i2c.write(address, bytes()));
  } else if (controller?.model === "tegra210-qspi") {
    const qspi = await Qspi.open(machine.bus);
    const WRITE_ENABLE = Uint8Array.of(6);
    transfer = () =>
      qspi.message({ data: random.oneIn(3) ? WRITE_ENABLE : bytes() }, ...(random.oneIn(3) ? [{ data: 9 }] : []));
  }
  for (let count = 0; transfer && !machine.stopped && count < steps / 40; count++) {
    await transfer().catch((error) => {
      if (error.code !== "device" && !machine.stopped) throw error;
    });
  }
}

const done = new Set();
const keyOf = ({ model, table }) => `${model} ${table.name} ${table.registers.length}`;
const isWanted = (block) => !done.has(keyOf(block)) && (only ?? block.model) === block.model;

for (const [name, board] of Object.entries(BOARDS).filter(([, each]) => each.tree)) {
  if (name !== "lab" && !boardToDescribe(module, board.tree()).hardware.blocks.some(isWanted)) continue;
  const pristine = await createMachine({
    ...(name === "lab" ? furnishedLab() : ungated(board.tree())),
    memory: "16M",
    cpus: 2,
  });
  let fuzzer = null;
  for (const block of pristine.engine.hardware.blocks) {
    if (!isWanted(block)) continue;
    done.add(keyOf(block));
    for (let seed = firstSeed; seed < firstSeed + seeds; seed++) {
      print(`start ${block.model} (${block.name} on ${name}), seed ${seed}`);
      try {
        if (!fuzzer) {
          const machine = await pristine.clone();
          fuzzer = new Fuzzer(machine, await switchEverythingOn(machine));
        }
        const target = fuzzer.hardware.block(block.name);
        fuzzer.fuzz(target, seed, steps);
        if (target.regions.length === 0 && (target.find("i2c") || target.find("spi"))) {
          const machine = await pristine.clone();
          await sendTransfers(machine, machine.engine.hardware.block(block.name), new Random(seed, block.model));
          machine.dispose();
        }
      } catch (error) {
        const place = error.stack
          .split("\n")
          .slice(1, 7)
          .map((line) => line.trim());
        print(`FAILED ${block.model} on ${name}, seed ${seed}: ${error.message} ${place.join(" ")}`);
        fuzzer = null;
      }
    }
  }
  fuzzer?.machine.dispose();
  pristine.dispose();
}
