import { expect, test } from "bun:test";
import { createHash } from "node:crypto";
import { createMachine } from "../../hosts/node/index.ts";
import { FIRST_SEED } from "../support/fuzz.ts";

/** Keeps the cores and many blocks at work. */
const WORK = [
  "for i in 1 2 3; do seq 3000 | gzip | md5sum; done &",
  "for i in 1 2 3; do cat /sys/bus/i2c/devices/*/eeprom | md5sum; hwclock; done &",
  "head -c 200000 /dev/mtd0 | md5sum &",
  "(head -c 2000 /bin/busybox | tee /dev/mtd1 >/dev/mtd2; head -c 2000 /dev/mtd1 /dev/mtd2 | md5sum) &",
  "(/bin/ip link set can0 up type can bitrate 125000; cangen can0 -g 1 -n 9 -I i -D i -L 8) &",
  "(amixer -q cset name='I2S3 Mux' ADMAIF1; aplay -q -D hw:0,0 -f dat -s 4800 /bin/busybox) &",
  "v4l2-ctl -v width=1280,height=720 --stream-mmap=2 --stream-count=9 &",
  "cat /sys/class/thermal/*/temp; awk 'BEGIN { for (i = 1; i < 999; i++) x += 1 / i; print x }';",
  "wait; cat /proc/interrupts; echo $((6 * 7))done\n",
].join(" ");
const MOMENTS = 6;

/** All that a machine has come to: a block with undeclared state goes another way, and so ends up different. */
function outcome(machine) {
  const { hardware } = machine.engine;
  const hash = (parts) => parts.reduce((sum, part) => sum.update(part), createHash("md5")).digest("hex");
  const devices = hardware.blocks.map((block) => [block.name, hash(block.state().map((field) => field.bytes))]);
  const ram = hash(hardware.banks.map(({ address, size }) => hardware.ram(address, size, "read")));
  return { text: machine.console.text, ram, instructions: machine.instructions, ...Object.fromEntries(devices) };
}

// Set TEGRASIM_SEED to try other moments.
let state = FIRST_SEED;
function random() {
  state = (state * 48271) % 0x7fffffff;
  return (state % 1_000_003) / 1_000_003;
}

/** Runs to a text twice: in one go, and through a new machine from a snapshot at each of some random moments. */
async function compareUpTo(text: string, start) {
  using unbroken = await start.clone();
  await unbroken.console.waitFor(text, { within: "60s" });
  const [startNs, endNs] = [start.nowNs, unbroken.nowNs];
  const moments = Array.from({ length: MOMENTS }, () => startNs + Math.floor(random() * (endNs - startNs)));
  let machine = start;
  for (const moment of moments.sort((a, b) => a - b)) {
    using broken = machine;
    await broken.runFor(moment - broken.nowNs);
    machine = await createMachine({ snapshot: await broken.snapshot() });
  }
  await machine.console.waitFor(text, { within: "60s" });
  expect(outcome(machine)).toEqual(outcome(unbroken));
  return machine;
}

test("snapshots at random moments of a boot and of a busy run change nothing", async () => {
  const booted = await compareUpTo("# ", await createMachine({ guest: "lab", memory: "128M", strict: true }));
  booted.console.write(WORK);
  await compareUpTo("42done", booted);
});
