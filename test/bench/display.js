// What a lit display costs: an idle Debian guest on the Jetson Nano in real time, and a look at its screen.
// Run it with node, after a build.
import { createMachine } from "tegrasim";

const IDLE_SECONDS = 10;
const LOOKS = 21;

async function idleShare(machine) {
  // Lets the boot's last timers run out.
  await machine.runFor("30s");
  const copy = await createMachine({ snapshot: await machine.snapshot(), clock: "realtime" });
  await copy.runFor("3s");
  const [startMs, cpu] = [performance.now(), process.cpuUsage()];
  await copy.runFor(`${IDLE_SECONDS}s`);
  const { user, system } = process.cpuUsage(cpu);
  copy.dispose();
  return (100 * (user + system)) / 1e3 / (performance.now() - startMs);
}

function medianMs(work) {
  const times = Array.from({ length: LOOKS }, () => {
    const startMs = performance.now();
    work();
    return performance.now() - startMs;
  });
  return times.toSorted((a, b) => a - b)[LOOKS >> 1];
}

/** Rows of { name, value, unit, target, detail? }. A row meets its target if its value is below it. */
export async function measureDisplay() {
  const machine = await createMachine({ board: "jetson-nano", guest: "debian" });
  await machine.exec("true");
  await machine.runUntil(() => machine.display.screens[0].lit, { within: "10s" });
  const frame = machine.display.frame();
  const lookMs = medianMs(() => machine.display.frame());
  const lit = await idleShare(machine);
  await machine.exec("echo 4 > /sys/class/graphics/fb0/blank");
  const blanked = await idleShare(machine);
  machine.dispose();
  const look = `a look at ${frame.width}x${frame.height} takes ${lookMs.toFixed(1)} ms`;
  const detail = `${blanked.toFixed(2)}% with the display off; ${look}`;
  return [{ name: "an idle guest with its display on", value: lit, unit: "% of a core", target: 2, detail }];
}

if (import.meta.url === `file://${process.argv[1]}`) console.table(await measureDisplay());
