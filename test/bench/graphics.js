// gr2d and VIC at 1080p through the SMMU, beside TypedArray.set of one frame. Run it with node, after a build.
import { createMachine } from "tegrasim";
import { Gr2d, Host1x, Smmu, Surface, Vic } from "tegrasim/drivers";

const SIZE = { width: 1920, height: 1080 };
const RUNS = 200;

async function millisecondsOf(work) {
  const startMs = performance.now();
  await work();
  return performance.now() - startMs;
}

/** Rows of { name, value, unit, target, detail }. Each time is the best, from building a job to seeing its fence. */
export async function measureGraphics() {
  const machine = await createMachine({ memory: "128M" });
  const domain = new Smmu(machine.bus).createDomain();
  const host1x = await Host1x.open(machine.bus, domain);
  const gr2d = new Gr2d(machine.bus, host1x);
  const vic = await Vic.open(machine.bus, host1x);
  const scramble = (bytes) => {
    for (let i = 0; i < bytes.length; i++) bytes[i] = Math.imul(i, 0x9e37_79b1) >>> 24;
    return bytes;
  };
  const [target, below, above] = [0, 1, 2].map(() => new Surface(domain, SIZE));
  const video = new Surface(domain, { ...SIZE, format: "NV12" });
  for (const { buffer } of [below, above, video]) scramble(buffer.bytes);
  const [from, to] = [0, 1].map(() => scramble(new Uint8Array(target.buffer.size)));

  const bottom = { surface: below, blend: "replace" };
  const cases = [
    ["gr2d fill", 1.5, () => gr2d.fill(target, [1, 2, 3])],
    ["gr2d copy", 1.5, () => gr2d.blit(below, target)],
    ["VIC clear", 1.5, () => vic.compose(target, { background: [1, 2, 3] })],
    ["VIC copy", 1.5, () => vic.compose(target, { layers: [bottom] })],
    ["VIC two-layer blend", 5, () => vic.compose(target, { layers: [bottom, { surface: above }] })],
    ["VIC NV12 to RGBA", 6, () => vic.compose(target, { layers: [{ surface: video }] })],
  ];
  const rows = [];
  for (const [name, limit, submit] of cases) {
    const [own, peer] = [[], []];
    // In turn, so that both meet the same caches and the same load on the host.
    for (let run = 0; run < RUNS; run++) {
      own.push(await millisecondsOf(async () => (await submit()).wait()));
      peer.push(await millisecondsOf(() => to.set(from)));
    }
    const [ownMs, peerMs] = [own, peer].map((times) => Math.min(...times));
    const detail = `${ownMs.toFixed(2)} ms, against ${peerMs.toFixed(2)} ms`;
    rows.push({ name, value: ownMs / peerMs, unit: "times TypedArray.set", target: limit, detail });
  }
  machine.dispose();
  return rows;
}
