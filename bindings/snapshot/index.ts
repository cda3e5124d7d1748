import type { DiskOptions } from "../attachments/attachment.ts";
import type { Hardware } from "../core/hardware.ts";
import { TegrasimError } from "../errors.ts";
import { Origin } from "../images/origin.ts";
import type { BootPlan, PlacedSegment } from "../loader/plan.ts";
import { Caps } from "../machine/caps.ts";
import type { Engine } from "../machine/engine.ts";
import type { Host, Zlib } from "../machine/host.ts";
import type { Machine } from "../machine/machine.ts";
import type { MachineOptions, RunOptions } from "../machine/options.ts";
import { readSource, type Source } from "../machine/sources.ts";
import { takingTurns } from "../machine/turns.ts";
import { mapInLanes, zlibOf } from "./codec.ts";
import { Packed, readContainer, writeContainer } from "./container.ts";
import { deferRam } from "./deferred-ram.ts";
import { captureImage, machineFromImage } from "./image.ts";
import { checkManifest, type Manifest } from "./manifest.ts";
import { readRuns, spansOf, usedRuns, writeRuns } from "./ram.ts";

/** What a reboot loads never changes, so it is packed once, and unpacked only if there is a reboot. */
const packedSegments = new WeakMap<PlacedSegment, Packed>();

async function packSegment(zlib: Zlib, segment: PlacedSegment): Promise<Manifest["plan"]["segments"][number]> {
  const bytes = packedSegments.get(segment) ?? (await Packed.from(zlib, segment.bytes));
  packedSegments.set(segment, bytes);
  return { address: segment.address, memorySize: segment.memorySize, bytes };
}

function lazySegment(
  { address, memorySize, bytes: packed }: Manifest["plan"]["segments"][number],
  origin: Origin,
): PlacedSegment {
  const segment = {
    address,
    memorySize,
    get bytes() {
      try {
        return packed.unpackNow();
      } catch (error) {
        throw origin.damaged("the snapshot", (error as Error).message);
      }
    },
  };
  packedSegments.set(segment, packed);
  return segment;
}

/** Replaces, in place, each object of one class within some JSON. */
async function replaceAll<T>(
  root: unknown,
  kind: new (...args: never[]) => T,
  by: (value: T) => Promise<unknown>,
): Promise<void> {
  const places: [Record<string, unknown>, string][] = [];
  const visit = (holder: Record<string, unknown>): void => {
    for (const key in holder) {
      const value = holder[key];
      if (value instanceof kind) places.push([holder, key]);
      else if (typeof value === "object" && value !== null) visit(value as Record<string, unknown>);
    }
  };
  visit(root as Record<string, unknown>);
  await mapInLanes(places, async ([holder, key]) => {
    holder[key] = await by(holder[key] as T);
  });
}

/** The caller holds the machine still. */
export async function saveSnapshot(engine: Engine, plan: BootPlan): Promise<Uint8Array> {
  const { host, hardware } = engine;
  const image = captureImage(engine);
  const zlib = await zlibOf(host);
  const takeTurn = takingTurns(host);
  const spans = await mapInLanes(spansOf(hardware), async (span) => {
    await takeTurn();
    const runs = usedRuns(hardware, span);
    return runs.length > 0 ? [{ runs, bytes: await Packed.from(zlib, readRuns(hardware, runs)) }] : [];
  });
  await replaceAll<Uint8Array>(image, Uint8Array, (bytes) => Packed.from(zlib, bytes));
  const segments = await mapInLanes(plan.segments, (segment) => packSegment(zlib, segment));
  return writeContainer(host, { image, plan: { ...plan, segments }, ram: spans.flat() });
}

/** Whatever goes wrong with no cause of its own is the file's damage. */
export async function refusing(origin: Origin, open: () => Promise<Machine>): Promise<Machine> {
  try {
    return await open();
  } catch (error) {
    if (error instanceof TegrasimError && error.code !== "bus") throw error;
    throw origin.damaged("the snapshot", (error as Error).message);
  }
}

export async function restoreManifest(
  host: Host,
  image: Manifest["image"],
  plan: BootPlan,
  options: MachineOptions,
  origin: Origin,
  fillRam: (hardware: Hardware, restoreSpan: (span: Manifest["ram"][number]) => Promise<void>) => Promise<unknown>,
): Promise<Machine> {
  const zlib = await zlibOf(host);
  // The core's state is unpacked a piece at a time, as it is restored.
  const rest = { ...image, core: undefined };
  await replaceAll(rest, Packed, (packed) => packed.unpack(zlib));
  const takeTurn = takingTurns(host);
  return machineFromImage(host, { ...rest, core: image.core }, plan, options, (hardware) => {
    hardware.instance.blame = (cause) => origin.damaged("the snapshot", `its state made the core fail: ${cause}`);
    return fillRam(hardware, async ({ runs, bytes }) => {
      await takeTurn();
      await bytes.visit(zlib, (part) => writeRuns(hardware, runs, part));
    });
  });
}

export async function openSnapshot(host: Host, source: Source, options: MachineOptions): Promise<Machine> {
  const caps = new Caps(options.limits);
  const { bytes, name } = await readSource(host, source, "snapshot");
  const origin = new Origin(name, "bad-snapshot");
  const { inflateNow } = await zlibOf(host);
  return refusing(origin, async () => {
    const { image, plan, ram } = checkManifest(await readContainer(host, bytes, origin, caps.unpacked), caps, origin);
    const lazyPlan = { ...plan, segments: plan.segments.map((segment) => lazySegment(segment, origin)) };
    return restoreManifest(host, image, lazyPlan, options, origin, async (hardware, restoreSpan) =>
      inflateNow ? deferRam(hardware, ram, inflateNow) : mapInLanes(ram, restoreSpan),
    );
  });
}

/** The caller holds the machine still. */
export function cloneMachine(engine: Engine, plan: BootPlan, options: RunOptions): Promise<Machine> {
  const { host, hardware } = engine;
  if (options.disks?.some((disk) => (disk as DiskOptions).writable)) {
    throw new TegrasimError(
      "bad-option",
      "two machines cannot write one disk image; clone one whose disk is not writable",
    );
  }
  return machineFromImage(host, captureImage(engine), plan, options, async (copy) => {
    const takeTurn = takingTurns(host);
    for (const span of spansOf(hardware)) {
      for (const run of usedRuns(hardware, span)) copy.ram(...run).set(hardware.ram(...run, "read"));
      await takeTurn();
    }
  });
}
