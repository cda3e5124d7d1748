// The lab guest against real time: idle, playing and capturing. Run it with node, after a build.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { createMachine } from "tegrasim";

const CLI = fileURLToPath(new URL("../../hosts/cli/tegrasim.js", import.meta.url));
const HOUR_SECONDS = 3600;

/** Wall time over virtual time. `work` returns what it moved. */
async function against(machine, name, target, work) {
  const [startMs, startNs, startCpu] = [performance.now(), machine.nowNs, process.cpuUsage()];
  const moved = await work();
  const seconds = (performance.now() - startMs) / 1e3;
  const virtual = (machine.nowNs - startNs) / 1e9;
  const { user, system } = process.cpuUsage(startCpu);
  const cpu = ((user + system) / 1e6).toFixed(2);
  const detail = `${moved}: ${virtual.toFixed(1)} s in ${seconds.toFixed(2)} s, with ${cpu} s of CPU`;
  return { name, value: seconds / virtual, unit: "of real time", target, detail };
}

async function shell(machine, command) {
  const { exitCode, stderr } = await machine.exec(command);
  if (exitCode !== 0) throw new Error(`${command} failed: ${stderr}`);
}

function idle(machine) {
  return against(machine, "an idle lab guest's hour", 1 / 200, async () => {
    const before = machine.instructions;
    await machine.runFor(`${HOUR_SECONDS}s`);
    return `${Math.round((machine.instructions - before) / 1e6)} million instructions`;
  });
}

async function audio(machine) {
  await shell(machine, "amixer -q cset name='I2S3 Mux' ADMAIF1");
  let frames = 0;
  machine.audio().onSound(({ samples, channels }) => {
    frames += samples.length / channels;
  });
  return against(machine, "audio at 48 kHz, stereo", 1, async () => {
    await shell(machine, "aplay -q -D hw:0,0 -f dat -d 10 /dev/urandom");
    return `${frames} frames`;
  });
}

function capture(machine) {
  return against(machine, "capture at 1080p30", 1, async () => {
    await shell(machine, "v4l2-ctl -v width=1920,height=1080,pixelformat=XB24 --stream-mmap --stream-count=300");
    return `${machine.gauges.get("camera.frames[0]")} frames`;
  });
}

function firstCommand(qemuBootSeconds) {
  const startMs = performance.now();
  execFileSync(process.execPath, [CLI, "run", "--board", "lab", "--exec", "true"]);
  const seconds = (performance.now() - startMs) / 1e3;
  const detail = `${seconds.toFixed(2)} s, against ${qemuBootSeconds.toFixed(2)} s`;
  return {
    name: "--board lab --exec true",
    value: seconds / qemuBootSeconds,
    unit: "of QEMU's boot",
    target: 1,
    detail,
  };
}

/** Rows of { name, value, unit, target, detail }. A row meets its target if its value is below it. */
export async function measureLab(qemuBootSeconds) {
  const machine = await createMachine({ board: "lab", guest: "lab" });
  await shell(machine, "true");
  const rows = [await idle(machine), await audio(machine), await capture(machine)];
  machine.dispose();
  return qemuBootSeconds ? [...rows, firstCommand(qemuBootSeconds)] : rows;
}

if (import.meta.url === `file://${process.argv[1]}`) console.table(await measureLab(Number(process.argv[2])));
