// What a snapshot's JSON holds, and the checks that come before any of it is unpacked or acted on.
import type { Origin } from "../images/origin.ts";
import { LIMITS } from "../limits.ts";
import type { BootPlan } from "../loader/plan.ts";
import type { Caps } from "../machine/caps.ts";
import { formatSize } from "../size.ts";
import { isCount, Packed } from "./container.ts";
import { checkHostState } from "./host-state.ts";
import type { MachineImage } from "./image.ts";
import type { Runs } from "./ram.ts";
import type { SavedFields } from "./state.ts";

export interface Manifest {
  /** All its byte arrays are packed, wherever they stand. */
  image: MachineImage<Packed>;
  plan: Omit<BootPlan, "segments"> & { segments: { address: number; memorySize: number; bytes: Packed }[] };
  ram: { runs: Runs; bytes: Packed }[];
}

/** More than any chip has beside its DRAM. */
const ON_CHIP_BYTES = 16 << 20;
const MAX_PLAN_WRITES = 1 << 16;

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);
const isPair = (pair: number[]): boolean => pair.length === 2 && pair.every(isCount);

/** In the order of the file. */
export function packedIn(value: unknown, found: Packed[] = []): Packed[] {
  if (value instanceof Packed) found.push(value);
  else if (typeof value === "object" && value !== null) for (const each of Object.values(value)) packedIn(each, found);
  return found;
}

const packedBytesIn = (value: unknown): number => sum(packedIn(value).map(({ length }) => length));

function expect(holds: boolean, what: string): void {
  if (!holds) throw new Error(`${what} makes no sense`);
}

function isWhole({ fields, bytes }: SavedFields<Packed>): boolean {
  if (!(bytes instanceof Packed && fields.every(([, ...sizes]) => isPair(sizes)))) return false;
  return sum(fields.map(([, elementBytes, count]) => elementBytes * count)) === bytes.length;
}

/** Any error but a `TegrasimError` means damage. */
export function checkManifest(json: unknown, caps: Caps, origin: Origin): Manifest {
  const { image, plan, ram } = json as Manifest;
  expect(isCount(image.memoryBytes) && isCount(image.cpus) && image.cpus > 0, "the size of its machine");
  const ramBytes = caps.admitRam(image.memoryBytes) + ON_CHIP_BYTES;

  checkHostState(image.host);

  const limit = Math.min(caps.unpacked, LIMITS.snapshotStateBytes);
  if (Math.max(packedBytesIn(image), packedBytesIn(plan)) > limit) {
    throw origin.tooLarge(`apart from its RAM, it unpacks to more than the limit of ${formatSize(limit)}`);
  }
  expect(image.tree instanceof Packed && image.tree.length <= LIMITS.treeBytes, "its tree");
  expect([image.core.machine, ...Object.values(image.core.devices)].every(isWhole), "a list of fields");

  for (const { runs, bytes } of ram) {
    const isOnePiece = bytes instanceof Packed && bytes.pieces.length === 1;
    expect(isOnePiece && runs.every(isPair) && sum(runs.map(([, length]) => length)) === bytes.length, "a run of RAM");
  }
  expect(packedBytesIn(ram) <= ramBytes, "the amount of its RAM");

  const { segments, writes, start } = plan;
  for (const { address, memorySize, bytes } of segments) {
    expect(isPair([address, memorySize]) && bytes instanceof Packed && bytes.length <= memorySize, "a file to load");
  }
  expect(sum(segments.map(({ memorySize }) => memorySize)) <= ramBytes, "the size of its files");
  expect(writes.length <= MAX_PLAN_WRITES && writes.every(isPair), "a register to set");
  expect(start === undefined || isPair([start.entry, start.x0]), "its entry point");
  return { image, plan, ram };
}
