// bun snapshots.ts FIRMWARE FIRST COUNT: opens and runs forged snapshots. It is a process of its own, so that a hang
// can be ended. It prints a line of JSON before each case, and another after it.
import { Demo } from "../../../bindings/demo/index.ts";
import { bringUp } from "../../../bindings/drivers/index.ts";
import { createMachine, TegrasimError } from "../../../hosts/node/index.ts";
import { seededRandom } from "../../images/support.ts";
import { forge, mutateManifest, pick } from "./forge.ts";

const [firmware, first, count] = process.argv.slice(2);
const LIMITS = { memory: "64M", unpacked: "32M", total: "128M" };
const say = (line) => Bun.write(Bun.stdout, `${JSON.stringify(line)}\n`);

/** Every block awake, with work, typing and faults pending. */
async function busySnapshot(options, prepare) {
  using machine = await createMachine({ cpus: 2, ...options });
  await prepare(machine);
  for (const { name } of machine.engine.board.rows.values()) await bringUp(machine.bus, name).catch(() => {});
  machine.console.write("primes 100000\nsay more\nreboot\n");
  machine.inputs.set("temperature.cpu", 60, { at: machine.nowNs + 50_000 });
  machine.faults.arm("i2c@7000c000:nack", { at: machine.nowNs + 150_000 });
  machine.bus.read32(0x7000_6300);
  machine.bus.allocate(4096);
  return await machine.snapshot();
}

const originals = [
  await busySnapshot({ firmware, memory: "16M" }, (machine) => machine.console.waitFor("> ")),
  await busySnapshot({ memory: "64M" }, async (machine) => (await Demo.start(machine)).nextFrame()),
];

async function exercise(snapshot, random, touched) {
  using machine = await createMachine({ snapshot, limits: LIMITS, jit: random(2) === 0 });
  await machine.runFor("300us");
  for (const block of touched.flatMap((name) => machine.engine.hardware.find(name) ?? [])) {
    const offsets = block.table.registers.flatMap((register) => register.offsets);
    const [region] = block.regions;
    const reachable = offsets.filter((offset) => region && offset < region.size);
    for (let left = Math.min(4 * reachable.length, 100); left > 0; left--) {
      const address = region.address + pick(random, reachable);
      machine.bus.write32(address, random(2) ? machine.bus.read32(address) : random(2 ** 32));
    }
  }
  machine.console.write("\n");
  await machine.runFor("2ms");
  if (random(4) === 0) machine.display.frame();
  machine.bus.allocate(16);
  machine.reset();
  await machine.runFor("100us");
}

for (let seed = Number(first); seed < Number(first) + Number(count); seed++) {
  const random = seededRandom(seed);
  const touched = [];
  let change: string;
  const snapshot = await forge(originals[seed % 2], async (manifest) => {
    change = await mutateManifest(random, manifest, touched);
  });
  await say({ seed, change });
  const error = await exercise(snapshot, random, touched).catch((thrown) => thrown);
  const isClear = error instanceof TegrasimError && error.code !== "internal";
  await say({
    seed,
    ending: error === undefined ? "ran" : isClear ? error.code : "escaped",
    message: isClear ? error.message : error?.stack,
  });
}
