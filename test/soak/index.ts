// `npm run soak -- [MINUTES]`: four loaded cores with the display, audio, capture and flash at work, all checked.
import { deepStrictEqual, ok } from "node:assert";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { encodeWav, joinSounds } from "../../hosts/node/index.ts";
import { newFolder } from "../api/support.ts";
import { boot } from "../guest/support/boot.ts";
import { frameWhere, showsBars, withModetest } from "../guest/support/modetest.ts";
import { debianPrograms } from "../guest/support/packages.ts";
import { firstDifference, noise, rgba, trimmed } from "../support/media.ts";

const minutes = Number(process.argv[2] ?? 60);
ok(minutes > 0, "give the soak's length in minutes of wall time");
/** The first rounds fill the caches of code, and a trend needs a few after them. */
const WARM_UP_ROUNDS = 2;
const MIN_ROUNDS = 2 * WARM_UP_ROUNDS;
const MAX_GROWTH = 1.25;
const MiB = 1 << 20;

const flash = join(newFolder(), "flash.bin");
const { machine, sh, expectClean } = await boot({
  memory: "256M",
  append: "cma=64M",
  flash,
  archives: [await debianPrograms(["stress-ng"], ["stress-ng"])],
});
const port = machine.audio();
const md5 = (bytes) => createHash("md5").update(bytes).digest("hex");

async function run(command: string, stdin?: Uint8Array) {
  const { stdout, stderr, exitCode } = await machine.exec(command, { stdin, within: "600s" });
  ok(exitCode === 0, `${command} ended with status ${exitCode}:\n${stdout}${stderr}`);
  return stdout;
}

async function stress(round: number) {
  const stressors = "--cpu 2 --cpu-ops 20 --vm 1 --vm-bytes 1M --vm-ops 200 --fork 1 --fork-ops 20";
  const report = await run(`cd /tmp; stress-ng --verify --seed ${round} ${stressors} 2>&1`);
  ok(report.includes("] successful run completed"), report);
}

/** Each round's data is its own, so that nothing stale can pass. */
async function play(round: number) {
  const sound = noise(9600, { seed: round });
  await run("cat >/tmp/sound.wav; aplay -q -D hw:0,0 /tmp/sound.wav", encodeWav(sound));
  deepStrictEqual(firstDifference(trimmed(joinSounds(port.take()).samples), sound.samples), "none");
}

async function capture(round: number) {
  const picture = rgba(1280, 720, (x, y) => [(x + round) & 255, y & 255, (x ^ y ^ round) & 255]);
  machine.camera.show(picture, 0);
  const format = "-v width=1280,height=720,pixelformat=XB24";
  // The pipe holds the stream up until VI is idle. To stop it in a frame is a race in the driver: see docs/driver-bugs.md.
  const reader = `{ head -c ${picture.data.length} | md5sum; sleep 0.3; }`;
  const sum = await run(`v4l2-ctl ${format} --stream-mmap=3 --stream-skip=2 --stream-to=- | ${reader}`);
  deepStrictEqual(sum.slice(0, 32), md5(picture.data));
}

async function program(round: number) {
  const data = createHash("shake128", { outputLength: 16 << 10 })
    .update(String(round))
    .digest();
  const sum = await run(
    `cat >/tmp/data; flashcp /tmp/data /dev/mtd0 && head -c ${data.length} /dev/mtd0 | md5sum`,
    data,
  );
  deepStrictEqual([sum.slice(0, 32), md5(readFileSync(flash).subarray(0, data.length))], [md5(data), md5(data)]);
}

const display = () => withModetest(machine, "-s DSI-1:720x1280 -v", () => frameWhere(machine, "panel@0", showsBars));

await sh("amixer -q cset name='I2S3 Mux' ADMAIF1");
// The guest's RAM costs the host nothing until it is touched, which would look like a leak.
for (const { address, size } of machine.engine.hardware.banks) {
  const ram = machine.engine.hardware.ram(address, size, "read");
  for (let at = 0; at < size; at += 4096) Atomics.or(ram, at, 0);
}

const resident = [];
const endMs = performance.now() + minutes * 60_000;
for (let round = 1; round <= MIN_ROUNDS || performance.now() < endMs; round++) {
  const [before, instructions] = [process.cpuUsage(), machine.instructions];
  await Promise.all([stress, play, capture, program, display].map((work) => work(round)));
  await expectClean();
  await sh("dmesg -c >/dev/null");
  const { user, system } = process.cpuUsage(before);
  const mips = (machine.instructions - instructions) / (user + system);
  Bun.gc(true);
  resident.push(process.memoryUsage.rss() / MiB);
  const virtual = (machine.nowNs / 1e9).toFixed(1);
  console.log(`round ${round}: ${virtual} s of guest time, ${mips.toFixed(0)} MIPS, ${resident.at(-1).toFixed(0)} MiB`);
}
machine.dispose();

// The least of each half, since the allocator gives memory back when it pleases.
const steady = resident.slice(WARM_UP_ROUNDS);
const half = steady.length >> 1;
const [early, late] = [steady.slice(0, half), steady.slice(half)].map((each) => Math.min(...each));
const trend = `${early.toFixed(0)} MiB in the first half and ${late.toFixed(0)} MiB in the second`;
ok(late <= MAX_GROWTH * early, `memory grew: ${trend}`);
console.log(`${resident.length} rounds were right, with ${trend}`);
