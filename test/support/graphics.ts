import { expect, onTestFinished } from "bun:test";
import { Gr2d, Host1x, parseHost1xStatus, Smmu, Surface, Vic } from "../../bindings/drivers/index.ts";
import { createMachine } from "../../hosts/node/index.ts";

/** The lab board with its graphics drivers open. The test fails if it leaves a finding that it has not taken. */
export async function graphics() {
  const machine = await createMachine({ memory: "128M" });
  const { bus } = machine;
  const smmu = new Smmu(bus);
  const domain = smmu.createDomain();
  const host1x = await Host1x.open(bus, domain);
  const gr2d = new Gr2d(bus, host1x);
  const vic = await Vic.open(bus, host1x);

  /** The findings since the last call, as "rule: message". */
  function findings() {
    const lines = machine.findings.map(({ rule, message }) => `${rule}: ${message}`);
    machine.clearFindings();
    return lines;
  }

  /** A surface, with each pixel's bytes from `pixelAt` if that is given. */
  function surface(width, height, format = "A8B8G8R8", pixelAt = undefined) {
    const made = new Surface(domain, { width, height, format });
    if (pixelAt) made.write(picture(width, height, pixelAt));
    return made;
  }

  onTestFinished(() => {
    const left = findings();
    machine.dispose();
    expect(left).toEqual([]);
  });
  const status = () => parseHost1xStatus(machine.channel("host1x:status").fetch());
  return { machine, bus, smmu, domain, host1x, gr2d, vic, findings, surface, status };
}

export function picture(width, height, pixelAt) {
  return Uint8Array.from(
    Array.from({ length: width * height }, (_, i) => pixelAt(i % width, Math.floor(i / width))).flat(),
  );
}

/** Waits for a job that is being submitted. */
export const done = async (submission) => (await submission).wait();

/** The largest difference between two pictures' bytes. */
export function distance(a, b) {
  expect(a.length).toBe(b.length);
  return a.reduce((worst, byte, i) => Math.max(worst, Math.abs(byte - b[i])), 0);
}

/** Bytes that differ from each other and from their neighbours'. */
export const noise =
  (count, seed = 0) =>
  (x, y) =>
    Array.from(
      { length: count },
      (_, i) => Math.imul((x * 977 + y * 7919 + i * 131 + seed) ** 2 + 1, 0x9e37_79b1) >>> 24,
    );
